"""What a delta must be: the next link of the chain, in time for upload, and no more than what changed."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from stream_sched.model.outputs import Delta
from stream_sched.model.times import format_time, parse_time
from stream_sched.verify.situation import MEMORY_MS, Situation
from stream_sched.verify.timeline import Plan, Shot
from stream_sched.verify.verdict import Breaches, Rule


class Change(NamedTuple):
    """The observations that a delta touches, before and after it. Retired ones are not among them."""

    old: list[Shot]
    new: list[Shot]

    @classmethod
    def of(cls, delta: Delta, plan: Plan) -> Change:
        names = [*delta["removed"], *(o["id"] for o in delta["changed"])]
        old = [plan.shots[name] for name in names if name in plan.live]
        return cls(old, [Shot.of(o) for o in delta["added"] + delta["changed"]])

    def places(self, plan: Plan) -> tuple[dict[str, Shot], dict[str, Shot]]:
        """Where their tasks are in the plan before the delta, and where it puts them."""
        before = {task: shot for shot in self.old for task in shot.tasks if plan.holders.get(task) == shot.id}
        return before, {task: shot for shot in self.new for task in shot.tasks}

    def happenings(self, plan: Plan) -> dict[str, str]:
        """What it does to each task that does not stay in its observation."""
        before, after = self.places(plan)
        arrived = {t: f"is placed in {s.id}" for t, s in after.items() if t not in before or before[t].id != s.id}
        return {task: f"lost its place in {shot.id}" for task, shot in before.items() if task not in after} | arrived


def check_delta(delta: Delta, change: Change, plan: Plan, situation: Situation) -> Breaches:
    """Against the plan as it stands before the delta."""
    yield from _check_names(delta, plan)
    yield from _check_economy(delta, change, plan)
    yield from _check_upload(delta, change, situation)
    for name in delta["retired"]:
        if name in plan.live and plan.shots[name].end_ms > situation.clock_ms:
            yield Rule.RETIREMENT, f"{name} is retired before it has ended"


def apply_delta(delta: Delta, change: Change, plan: Plan, situation: Situation) -> Breaches:
    """Applies it, legal or not, and checks what comes of it."""
    for name in delta["retired"]:
        plan.retire(name)
    for shot in change.old:
        plan.remove(shot.id)
    for observation, shot in zip(delta["added"] + delta["changed"], change.new, strict=True):
        for task, times in Counter(shot.tasks).items():
            if (other := shot if times > 1 else plan.holder(task)) and not is_of_a_former_task(other, task, situation):
                yield Rule.IMAGED_TWICE, f"{task} is imaged by {other.id} and again by {shot.id}"
        plan.add(observation)
    for name in plan.take_ended(situation.clock_ms):
        yield Rule.RETIREMENT, f"{name} has ended, but is not retired"


def is_of_a_former_task(shot: Shot, task: str, situation: Situation) -> bool:
    """An id that the scheduler has forgotten may come back as a new task."""
    return task in situation.requests and situation.requests[task].sent_ms - shot.end_ms > MEMORY_MS


def _check_names(delta: Delta, plan: Plan) -> Breaches:
    added = [o["id"] for o in delta["added"]]
    existing = [*delta["removed"], *delta["retired"], *(o["id"] for o in delta["changed"])]
    yield from ((Rule.CHAIN, f"{name} is not in the schedule") for name in existing if name not in plan.live)
    yield from ((Rule.CHAIN, f"{name} is named twice") for name, n in Counter(added + existing).items() if n > 1)
    yield from ((Rule.ID_REUSED, f"the id {name} has been used before") for name in added if name in plan.ids_used)


def _check_economy(delta: Delta, change: Change, plan: Plan) -> Breaches:
    if not change.old and not change.new and "baseline" not in delta:
        yield Rule.NEEDLESS_CHANGE, "the delta changes nothing"
    old_by_content = {shot._replace(id=""): shot for shot in change.old if shot.id not in plan.failed}
    old_by_id = {shot.id: shot for shot in change.old}
    for shot in change.new:
        if (same := old_by_content.get(shot._replace(id=""))) and old_by_id.get(shot.id, same) is same:
            yield Rule.NEEDLESS_CHANGE, f"{same.id} is sent again unchanged, as {shot.id}"
        if old_by_id.get(shot.id, shot).satellite != shot.satellite:
            yield Rule.ID_REUSED, f"{shot.id} keeps its id on another satellite"


def _check_upload(delta: Delta, change: Change, situation: Situation) -> Breaches:
    first_ms: dict[str, int] = {}
    for shot in sorted({*change.old, *change.new}):
        first_ms.setdefault(shot.satellite, shot.start_ms)
        if situation.is_frozen(shot.satellite, shot.start_ms):
            yield (
                Rule.FROZEN,
                f"{shot.id} starts at {format_time(shot.start_ms)}, when this delta can no longer reach it",
            )
    given = delta["upload_by"]
    if given.keys() != first_ms.keys():
        yield Rule.UPLOAD_BY, f"upload_by names {sorted(given)}, but the delta touches {sorted(first_ms)}"
        return
    for name, start_ms in first_ms.items():
        sky = situation.sky_of(name)
        if sky and parse_time(given[name]) != (due_ms := sky.upload_by_ms(name, situation.clock_ms, start_ms)):
            yield Rule.UPLOAD_BY, f"upload_by of {name} is {given[name]}, not {format_time(due_ms)}"
