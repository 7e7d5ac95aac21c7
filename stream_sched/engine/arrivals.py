"""Tasks and areas that arrive, change or are withdrawn."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stream_sched.engine.board import takes_part
from stream_sched.engine.frozen import missed_by, too_late
from stream_sched.engine.state import AreaRow, Closure, TaskRow
from stream_sched.engine.tiles import as_tile, cut, row_of, tile_ids, would_replace
from stream_sched.engine.turn import Ruling, Turn
from stream_sched.model.events import CancelEvent, EmergencyEvent, Task, TasksEvent, ms_at_least
from stream_sched.tiling import tile_id

if TYPE_CHECKING:
    from stream_sched.areas import Tile

_ALREADY_IMAGED = Ruling("rejected", "already_imaged", "It has been imaged. Another picture needs another id.")
CANCELLED = Ruling("cancelled", "cancelled", "It was withdrawn.")


def on_tasks(turn: Turn, event: TasksEvent | EmergencyEvent) -> None:
    urgent = isinstance(event, EmergencyEvent)
    tasks = {task.id: task for task in event.tasks}
    if len(tasks) < len(event.tasks):
        turn.warnings.append(
            f"{len(event.tasks) - len(tasks)} task ids are repeated in the event: the last of each counts"
        )
    first_rank = turn.state.head.next_rank
    turn.state.advance(next_rank=first_rank + len(tasks))
    to_place: list[str] = []
    for rank, task in enumerate(tasks.values(), first_rank):
        row = as_tile(turn.fleet, task.id, _as_row(task, rank, urgent or _is_open_emergency(turn, task.id)))
        if task.geometry is None:
            _dissolve(turn, task.id)
            if not _stays_closed(turn, task.id, row, event.time_ms):
                to_place += _receive(turn, task.id, row)
        # An area's tiles are other pictures than the point that it has grown from.
        elif _was_imaged(turn, task.id) or not _stays_closed(turn, task.id, row, event.time_ms):
            to_place += _receive_area(turn, task.id, AreaRow(row, task.geometry))
    _place_arrivals(turn, to_place)


def on_cancel(turn: Turn, event: CancelEvent) -> None:
    # Capped by the clock, or a cancel dated next year would bar the id until then.
    at_ms = min(event.time_ms, turn.now_ms)
    for name in dict.fromkeys(event.tasks):
        if name in turn.state.areas or _is_known(turn, name):
            _cancel(turn, name, at_ms)
        else:
            turn.close(name, Closure("cancelled" if event.earlier_only else "cancelled_unseen", at_ms))
            turn.answer(name, Ruling("cancelled", "not_yet_seen", "No such task is known. The cancel is remembered."))


def cut_waiting_areas(turn: Turn) -> None:
    """Cut the areas that came before their fleet."""
    state, to_place = turn.state, []
    for name in sorted(state.areas, key=lambda name: state.areas[name].task.rank):
        if (area := state.areas.get(name)) and area.geometry is not None:
            to_place += _cut_waiting_area(turn, name, area.task, area.geometry)
    # Only now is it known which of the presumed tiles are tiles.
    for name, task in [(name, task) for name, task in state.tasks.items() if task.area]:
        state.tasks.put(name, as_tile(turn.fleet, name, task))
    for name, area in [(name, area) for name, area in state.areas.items() if area.task.area]:
        state.areas.put(name, replace(area, task=as_tile(turn.fleet, name, area.task)))
    _place_arrivals(turn, to_place)


def _as_row(task: Task, rank: int, urgent: bool) -> TaskRow:
    windows = None
    if task.windows is not None:
        windows = tuple((sys.intern(w.satellite), w.start_ms, w.end_ms, round(w.roll_deg * 1000)) for w in task.windows)
    duration_ms = ms_at_least(task.duration_s)
    limits = task.not_before_ms, task.deadline_ms
    return TaskRow(rank, task.weight, duration_ms, urgent, task.lat, task.lon, windows, *limits, task.sensor, task.meta)


def _stays_closed(turn: Turn, name: str, task: TaskRow, sent_ms: int) -> bool:
    """Whether what became of this id before keeps it from opening now. If so, it is answered here."""
    closure = turn.state.closures.get(name)
    if closure is None:
        return False
    if closure.why == "imaged":
        ruling = _ALREADY_IMAGED
    elif closure.why == "cancelled_unseen" or (closure.why == "cancelled" and sent_ms < closure.at_ms):
        turn.state.closures.put(name, Closure("cancelled", closure.at_ms))
        ruling = Ruling("cancelled", "cancelled", "It was withdrawn by a cancel that overtook it.")
    else:
        return False
    turn.answer(name, ruling)
    turn.unkept[name] = task
    return True


def _receive(turn: Turn, name: str, task: TaskRow) -> list[str]:
    """Open or update one task. Gives its id if it should be placed now."""
    state, old = turn.state, turn.state.tasks.get(name)
    if old:
        # A presumed tile's rank tells whether it or its area was sent last.
        rank = task.rank if task.area and not turn.fleet.is_defined else old.rank
        task = replace(task, rank=rank, urgent=task.urgent or old.urgent)
    # Built before the state changes, since it must see the update happen.
    board = turn.board if turn.fleet.is_defined and takes_part(state, task) else None
    held = turn.observation_of(name)
    movable = held is not None and not turn.is_frozen(held)
    escalated = old is not None and task.urgent and not old.urgent
    if movable and old and (escalated or _target(old) != _target(task)):
        turn.release(name)
    elif held and not movable:
        task = replace(task, missed_by=missed_by(turn, name, task, held))
    state.closures.drop(name)
    state.tasks.put(name, task)
    turn.unkept.pop(name, None)
    turn.ledger.review(name)
    if held and held.end_ms <= turn.now_ms:
        turn.answer(name, _ALREADY_IMAGED)
    elif task.missed_by:
        turn.answer(name, too_late(task.missed_by))
    elif task.urgent or name in turn.answers:  # its area, in the same event, may have had it answered otherwise
        turn.answer(name)
    if board is None:
        return []
    board.set_task(name, task)
    if held and movable:
        turn.settle()
        if name not in state.placements:
            turn.has_freed_room = True
            turn.losses[name] = Ruling("waiting", "updated", "Its observation does not serve it as updated.")
            if not escalated and len(held.tasks) == 1 and board.put(held, None, exactly=False):
                turn.settle(others="insert")
    return [name] if task.urgent or movable else []


def _target(task: TaskRow) -> tuple[object, ...]:
    """What an observation is shaped by. A new weight or deadline is no reason to touch one that still serves."""
    return task.lat, task.lon, task.windows, task.duration_ms


def _place_arrivals(turn: Turn, names: list[str]) -> None:
    turn.place(name for name in dict.fromkeys(names) if name in turn.state.tasks and name not in turn.state.closures)


def _receive_area(turn: Turn, name: str, area: AreaRow) -> list[str]:
    state, shared = turn.state, area.task
    if shared.urgent or state.placements.before(name) or name in turn.answers:
        turn.answer(name)
    if name in state.tasks:
        turn.close(name, Closure("replaced", turn.now_ms))
    elif not _was_imaged(turn, name):
        state.closures.drop(name)
    if not turn.fleet.is_defined or area.geometry is None:
        state.areas.put(name, area)
        return []
    return _receive_tiles(turn, name, shared, cut(turn.fleet, area.geometry, shared.sensor), {})


def _cut_waiting_area(turn: Turn, name: str, area: TaskRow, geometry: Mapping[str, Any]) -> list[str]:
    """What was sent under a tile's id after the area is an update. A user's own task from before it is in the way."""
    tiles = cut(turn.fleet, geometry, area.sensor)
    rows = ((part, row_of(turn.state, part)) for part in (tile_id(name, i) for i in range(len(tiles))))
    sent = {part: row for part, row in rows if row and row.last_start_ms >= turn.now_ms}
    updates = {part: row for part, row in sent.items() if row.rank > area.rank}
    if taken := next((part for part, row in sent.items() if part not in updates and row.area is None), None):
        ruling = Ruling("rejected", "id_taken", f"Cut for this fleet, {would_replace(taken)}.")
        _close_area(turn, name, Closure("replaced", turn.now_ms), ruling)
        return []
    if area.urgent:
        turn.answer(name)
    return _receive_tiles(turn, name, area, tiles, updates)


def _receive_tiles(
    turn: Turn, name: str, shared: TaskRow, tiles: Sequence[Tile], updates: Mapping[str, TaskRow]
) -> list[str]:
    state, shared = turn.state, replace(shared, was_covered=False)
    _withdraw_tiles(turn, name, len(tiles))
    points = tuple((tile.lat_deg, tile.lon_deg) for tile in tiles)
    state.areas.put(name, AreaRow(shared, None, tuple(tile.share for tile in tiles), points))
    first_rank = state.head.next_rank
    state.advance(next_rank=first_rank + len(tiles))
    covered = sum(tile.share for tile in tiles)
    to_place = []
    for i, tile in enumerate(tiles):
        part, weight = tile_id(name, i), shared.weight * tile.share / covered
        task = replace(shared, rank=first_rank + i, weight=weight, lat=tile.lat_deg, lon=tile.lon_deg, area=name)
        if part in updates:
            if part in state.areas:
                continue
            task = replace(updates[part], urgent=shared.urgent, area=name)
        elif inner := state.areas.get(part):  # an update had made an area of the tile
            task = replace(task, urgent=shared.urgent or inner.task.urgent)
            _dissolve(turn, part)
        if not _stays_closed(turn, part, task, turn.now_ms):
            to_place += _receive(turn, part, task)
    return to_place


def _withdraw_tiles(turn: Turn, name: str, kept: int) -> None:
    if area := turn.state.areas.get(name):
        for tile in tile_ids(name, area)[kept:]:
            if tile in turn.state.areas or (tile in turn.state.tasks and tile not in turn.state.closures):
                _dissolve(turn, tile)
                turn.close(tile, Closure("replaced", turn.now_ms))
                turn.answer(tile, Ruling("cancelled", "area_changed", f"The update of {name} has no such tile."))


def _dissolve(turn: Turn, name: str) -> None:
    """If the id is an area's, it is so no longer."""
    _withdraw_tiles(turn, name, 0)
    turn.state.areas.drop(name)


def _close_area(turn: Turn, name: str, closure: Closure, ruling: Ruling) -> None:
    turn.state.areas.drop(name)
    turn.close(name, closure)
    turn.answer(name, ruling)


def _is_open_emergency(turn: Turn, name: str) -> bool:
    if area := turn.state.areas.get(name):
        return area.task.urgent
    task = turn.state.tasks.get(name)
    return task is not None and task.urgent and name not in turn.state.closures


def _is_known(turn: Turn, name: str) -> bool:
    closure = turn.state.closures.get(name)
    return name in turn.state.tasks or (closure is not None and closure.why != "cancelled_unseen")


def _was_imaged(turn: Turn, name: str) -> bool:
    closure = turn.state.closures.get(name)
    return closure is not None and closure.why == "imaged"


def _cancel(turn: Turn, name: str, at_ms: int) -> None:
    if area := turn.state.areas.get(name):
        for tile in tile_ids(name, area):
            _cancel(turn, tile, at_ms)
        _close_area(turn, name, Closure("cancelled", at_ms), CANCELLED)
        return
    imaged, held = _was_imaged(turn, name), turn.observation_of(name)
    if imaged or (held and held.end_ms <= turn.now_ms):
        ruling = Ruling("cancelled", "already_imaged", "It was withdrawn, but had been imaged by then.")
    elif held and turn.is_frozen(held):
        observation = turn.state.placements[name].observation
        ruling = Ruling("cancelled", "frozen", f"It was withdrawn, but {observation} is frozen and will still fly.")
    else:
        ruling = CANCELLED
    if not imaged:
        turn.close(name, Closure("cancelled", at_ms))
    turn.answer(name, ruling)
