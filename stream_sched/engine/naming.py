"""Which observations keep their ids. It is settled once, on a turn's net effect, so a delta holds only what changed."""

from __future__ import annotations

from dataclasses import replace

from stream_sched.engine.state import ObservationRow
from stream_sched.engine.turn import Turn
from stream_sched.model.times import SAME_PASS_MS


def settle_ids(turn: Turn) -> None:
    """The same tasks on the same pass get their old id back. An id never passes to wholly other tasks."""
    state = turn.state
    changes = state.observations.changes()
    rows = {name: new for name, _, new in changes if new}
    old = {name: row for name, row, _ in changes if row}
    by_content = {(row.satellite, row.tasks): name for name, row in old.items() if _still_serves(turn, name, row)}
    final = {
        name: twin
        for name, row in rows.items()
        if (twin := by_content.get((row.satellite, row.tasks)))
        and abs(old[twin].start_ms - row.start_ms) < SAME_PASS_MS
    }
    reclaimed = set(final.values())
    for name in sorted(rows.keys() & old.keys() - final.keys()):
        if name in reclaimed or set(old[name].tasks).isdisjoint(rows[name].tasks):
            final[name] = turn.new_observation_id()
    _rename(turn, {name: new_name for name, new_name in final.items() if name != new_name}, rows)


def _still_serves(turn: Turn, name: str, row: ObservationRow) -> bool:
    """False once it has failed: the uploader must then see a new command, and not the failed one again."""
    placements = (turn.state.placements.before(task) for task in row.tasks)
    return name != turn.failed and all(placement and placement.observation == name for placement in placements)


def _rename(turn: Turn, new_names: dict[str, str], rows: dict[str, ObservationRow]) -> None:
    state = turn.state
    for name in new_names:
        state.observations.drop(name)
    for name, new_name in new_names.items():
        state.observations.put(new_name, rows[name])
        for task in rows[name].tasks:
            before = state.placements.before(task)
            stayed = before if before and before.observation == new_name else None
            state.placements.put(task, stayed or replace(state.placements[task], observation=new_name))
    if new_names:
        turn.board.rename(new_names)
