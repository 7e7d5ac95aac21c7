"""What stage 2 keeps beside the plan."""

from __future__ import annotations

from stream_sched.planning.state import Plan
from stream_sched.planning.structs import Rows, Struct


class Candidate(Struct):
    """A window of the task being placed."""

    window: int
    contention: int


class Victim(Struct):
    """A task taken out to make room, and where it was."""

    task: int
    window: int
    start_ms: int
    key: int
    for_budget: bool  # else for the slews


class Note(Struct):
    """What is remembered of a task."""

    counted_in: int  # the last tally that counted it
    judged_in: int  # the last round in which `movable` was worked out
    movable: bool
    changed: bool


class Desk(Struct):
    plan: Plan
    notes: Rows[Note]
    tally: int
    round: int  # one for each task placed
    patience_ms: int
    most_slid: int  # how many tasks may slide to let one victim move
    passed_over: bool  # this round has left an upheaval to the last resort
    candidates: Rows[Candidate]
    victims: Rows[Victim]
    victim_count: int
    changed_tasks: Rows[int]  # those whose observation may differ from the one last reported
    changed_count: int
    found_tasks: Rows[int]  # room for one kernel's own list
