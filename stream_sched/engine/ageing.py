"""What is over leaves the state, so that its size follows the work in hand and not the history."""

from __future__ import annotations

from stream_sched.engine.state import Closure, TaskRow
from stream_sched.engine.tiles import row_of, tile_ids
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.model.times import DAY_MS, format_time

FLOWN_KEPT_MS = 2 * DAY_MS  # how long a report may take
IDS_KEPT_MS = 7 * DAY_MS


def expire_emergencies(turn: Turn) -> None:
    for name, task in turn.ledger.expired(turn.now_ms):
        turn.close(name, Closure("expired", turn.now_ms))
        turn.answer(name, _expiry(task, turn.now_ms))


def drop_ended_horizons(turn: Turn) -> None:
    for name, horizon in list(turn.state.horizons.items()):
        if horizon.end_ms <= turn.now_ms and not horizon.pending:
            turn.state.horizons.drop(name)
    turn.fleet.drop_board()


def sweep_if_due(turn: Turn) -> None:
    swept_ms = turn.state.head.swept_ms
    if swept_ms is None:
        turn.state.advance(swept_ms=turn.now_ms)
    # Each baseline sweeps. The margin keeps a daily one from leaving the chore to an alert just before it.
    elif turn.now_ms - swept_ms > 1.5 * DAY_MS:
        sweep(turn)


def sweep(turn: Turn) -> None:
    state, now_ms = turn.state, turn.now_ms
    state.advance(swept_ms=now_ms)
    drop_ended_horizons(turn)
    for name in [name for name, outage in state.outages.items() if outage.end_ms <= now_ms]:
        state.outages.drop(name)
    _forget_flown(turn)
    _expire_common_tasks(turn)
    for name, area in list(state.areas.items()):
        if area.shares and not any(row_of(state, tile) or tile in turn.answers for tile in tile_ids(name, area)):
            state.areas.drop(name)
            if name not in state.closures:
                state.closures.put(name, Closure("expired", now_ms))
    for name in [name for name, closure in state.closures.items() if now_ms - closure.at_ms > IDS_KEPT_MS]:
        if name not in state.tasks and name.rpartition("#")[0] not in state.areas:  # an area counts its closed tiles
            state.closures.drop(name)
    for name in [name for name, seen_ms in state.seen.items() if now_ms - seen_ms > IDS_KEPT_MS]:
        state.seen.drop(name)
    turn.ledger.compact()
    if turn.fleet.is_defined:
        turn.fleet.constellation.uplink.forget_before(now_ms)


def _forget_flown(turn: Turn) -> None:
    state = turn.state
    if not state.flown:
        return
    kept_ms = max(FLOWN_KEPT_MS, int(turn.fleet.constellation.sensors.orbit_period_ms.max()))
    for name, row in [(name, row) for name, row in state.flown.items() if turn.now_ms - row.end_ms > kept_ms]:
        for task in state.holders(name, row):
            covers_tile = state.tasks[task].area is not None and state.covers_tile(task)
            state.placements.drop(task)
            turn.drop_task(task)
            state.closures.put(task, Closure("imaged", row.end_ms, covers_tile))
        state.flown.drop(name)


def _expire_common_tasks(turn: Turn) -> None:
    state = turn.state
    expired = [
        (task.rank, name, task)
        for name, task in state.tasks.items()
        if not task.urgent and name not in state.placements and task.last_start_ms < turn.now_ms
    ]
    for _, name, task in sorted(expired):
        turn.drop_task(name)
        state.closures.put(name, Closure("expired", turn.now_ms))
        turn.answer(name, _expiry(task, turn.now_ms))


def _expiry(task: TaskRow, now_ms: int) -> Ruling:
    if task.deadline_ms is not None and task.deadline_ms - task.duration_ms < now_ms:
        detail = f"It can no longer be imaged by its deadline, {format_time(task.deadline_ms)}."
        return Ruling("rejected", "deadline_passed", detail)
    return Ruling("rejected", "no_window", "Its windows have passed." if task.windows else "It lists no window.")
