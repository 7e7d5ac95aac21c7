"""An area's tiles and users' own tasks share one set of ids. A task may update a tile, but no tile replaces a task."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stream_sched.engine.fleet import Fleet
from stream_sched.engine.state import AreaRow, State, TaskRow
from stream_sched.model.decoding import quote
from stream_sched.model.events import Task
from stream_sched.model.refusals import Refused
from stream_sched.tiling import is_off_tile, split_tile_id, tile_id, tiles_of

if TYPE_CHECKING:
    from stream_sched.areas import Tile


def tile_ids(name: str, area: AreaRow) -> list[str]:
    return [tile_id(name, i) for i in range(len(area.shares))]


def row_of(state: State, name: str) -> TaskRow | None:
    return area.task if (area := state.areas.get(name)) else state.tasks.get(name)


def cut(fleet: Fleet, geometry: Mapping[str, Any], sensor: str | None) -> list[Tile]:
    return tiles_of(geometry, sensor, fleet.constellation.satellites, fleet.constellation.policy.max_area_tiles)


def as_tile(fleet: Fleet, name: str, task: TaskRow) -> TaskRow:
    """A task sent under the id of a tile stays in that tile's area. Any other is in none."""
    if (tile := split_tile_id(name)) and (area := fleet.state.areas.get(tile.area)):
        if not fleet.is_defined:  # presumed, until the area is cut
            return replace(task, area=tile.area)
        if tile.position < len(area.shares):
            off_tile = bool(area.points) and is_off_tile(
                (task.lat, task.lon), area.points[tile.position], area.task.sensor, fleet.constellation.satellites
            )
            return replace(task, area=tile.area, off_tile=off_tile, was_covered=fleet.state.covers_tile(name))
    return task if task.area is None else replace(task, area=None)


def check_tile_ids(fleet: Fleet, area: Task, admitted: Mapping[str, int]) -> None:
    """Raises Refused if a tile would replace a task. `admitted` numbers the ids that came before it in its event."""
    assert area.geometry is not None
    # Before the fleet only the first tile is certain. The others are checked when the area is cut.
    most = fleet.constellation.policy.max_area_tiles if fleet.is_defined else 1
    held = max(1, len(known.shares)) if (known := fleet.state.areas.get(area.id)) else 0
    place = admitted.get(area.id, len(admitted))
    for i in range(held, most):
        task = row_of(fleet.state, name := tile_id(area.id, i))
        if (task and task.area is None) or admitted.get(name, place) < place:
            if i == 0 or i < len(cut(fleet, area.geometry, area.sensor)):
                raise Refused("id_taken", f"id: {would_replace(name)}")
            return


def would_replace(name: str) -> str:
    return f"one of its tiles would replace the task {quote(name)}; send it under another id"
