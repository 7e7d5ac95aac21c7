"""The true reason why a task has no place."""

from __future__ import annotations

from stream_sched.engine.chances import Chances
from stream_sched.engine.cutting import Bar
from stream_sched.engine.state import TaskRow
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.model.decoding import quote, suggest

NO_FLEET = Ruling("waiting", "no_fleet", "The fleet has not been defined yet.")
_NO_PASS = "no_pass", "No satellite has a long enough pass over it in what is left of the open horizons."
_BARS = {
    Bar.TOO_LONG: ("too_long", "It takes longer than any satellite that passes may image at once or in one orbit."),
    Bar.ROLL: ("roll", "Its windows need more roll than their satellites have."),
    Bar.TOO_SHORT: _NO_PASS,
    Bar.DARKNESS: ("darkness", "The Sun is too low on every pass that would otherwise do."),
    Bar.NOT_BEFORE: ("not_before", "Every usable pass in the open horizons comes before its not_before."),
    Bar.DEADLINE: ("deadline", "No usable pass falls within its time limits: the next is after its deadline."),
    Bar.OUTAGE: ("outage", "Every window that is left lies in an outage."),
    Bar.UPLINK: ("uplink", "No satellite can be commanded in time for the windows that are left."),
    Bar.NONE: (
        "no_room",
        "Its windows are held by work that is frozen, or that cannot move and weighs as much or more.",
    ),
}


def _chances_now(turn: Turn, task: TaskRow) -> Chances:
    """A task's chances that have not passed, with those that can no longer be commanded ruled out."""
    chances = turn.board.chances(task)
    chances.rule_out_frozen(turn.commandable_ms, task.duration_ms)
    return Chances(chances.table[:, chances.end_ms - task.duration_ms >= turn.now_ms])


def unknown_satellite(turn: Turn, task: TaskRow) -> str | None:
    """A sentence on the first satellite in its windows that the fleet lacks, or no longer has."""
    known = turn.fleet.constellation.index
    if (name := next((window[0] for window in task.windows or () if window[0] not in known), None)) is None:
        return None
    return f"Its windows name {quote(name)}, which is not in the fleet{suggest(name, known)}."


def stranded(turn: Turn, task: TaskRow) -> Ruling | None:
    """The ruling on a task that has windows, but none on a satellite of the fleet."""
    known = turn.fleet.constellation.index
    if any(window[0] in known for window in task.windows or ()) or not (detail := unknown_satellite(turn, task)):
        return None
    return Ruling("waiting", "unknown_satellite", detail)


def why_waiting(turn: Turn, task: TaskRow) -> Ruling:
    if not turn.fleet.is_defined:
        return NO_FLEET
    if ruling := stranded(turn, task):
        return ruling
    why, aside = _why_unplaced(turn, task), unknown_satellite(turn, task)
    return why._replace(detail=f"{why.detail} {aside}") if aside else why


def _why_unplaced(turn: Turn, task: TaskRow) -> Ruling:
    if task.sensor is not None and task.sensor not in turn.fleet.constellation.sensor_codes:
        return Ruling("waiting", "no_sensor", f"No satellite of the fleet has the sensor {quote(task.sensor)}.")
    if not any(horizon.end_ms > turn.now_ms for horizon in turn.state.horizons.values()):
        return Ruling("waiting", "no_horizon", "No horizon is open.")
    bars = _chances_now(turn, task).bar
    return Ruling("waiting", *(_BARS[Bar(bars.max())] if bars.size else _NO_PASS))
