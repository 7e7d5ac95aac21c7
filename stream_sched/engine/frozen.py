"""An update that comes too late to change its task's observation. That may still serve, or it may miss."""

from __future__ import annotations

from stream_sched.engine.chances import find_chances
from stream_sched.engine.constellation import Constellation
from stream_sched.engine.state import ObservationRow, TaskRow
from stream_sched.engine.turn import Ruling, Turn


def missed_by(turn: Turn, name: str, task: TaskRow, held: ObservationRow) -> str | None:
    """The id of the task's frozen observation, if that does not image it as it is now sent."""
    state = turn.state
    # Fresh orbits shift every window a little, which is no reason to answer a mere repeat differently.
    if _demand(state.tasks[name]) == _demand(task):
        missed = state.is_missed(name)
    else:
        missed = not _images(turn.fleet.constellation, held, task)
    return state.placements[name].observation if missed else None


def too_late(observation_id: str) -> Ruling:
    detail = (
        f"The update came too late: {observation_id} is frozen, flies as planned, and does not image it as updated. "
        "Send it under a new id."
    )
    return Ruling("rejected", "frozen", detail)


def _demand(task: TaskRow) -> tuple[object, ...]:
    return task.lat, task.lon, task.windows, task.duration_ms, task.not_before_ms, task.deadline_ms, task.sensor


def _images(constellation: Constellation, row: ObservationRow, task: TaskRow) -> bool:
    if (satellite := constellation.index.get(row.satellite)) is None:
        return False
    windows = find_chances(constellation, [task], [(row.start_ms, row.end_ms)], ()).windows()
    off_mdeg = abs(windows.roll_mdeg[windows.satellite == satellite] - row.roll_mdeg)
    return bool((2 * off_mdeg <= constellation.sensors.fov_mdeg[satellite]).any())
