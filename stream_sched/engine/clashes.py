"""An area's tiles and users' own tasks share one set of ids. The first to hold an id keeps it."""

from __future__ import annotations

from stream_sched.engine.fleet import Fleet
from stream_sched.model import limits
from stream_sched.model.decoding import quote
from stream_sched.model.events import Task
from stream_sched.model.refusals import Refused
from stream_sched.tiling import split_tile_id, tile_id, tiles_of


class IdClaims:
    """Follows the tasks of one event, since those may clash with each other too."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._state = fleet, fleet.state
        self._admitted: dict[str, Task] = {}
        self._counts: dict[str, int] = {}  # of the admitted areas' tiles, each cut only if its ids are in question
        # Until there is a fleet to cut it for, an area may come to have any number of tiles.
        self._most = fleet.constellation.policy.max_area_tiles if fleet.is_defined else limits.MAX_AREA_TILES

    def claim(self, task: Task) -> None:
        """Raises Refused if the task, or one of its tiles, would take the place of another."""
        if (tile := split_tile_id(task.id)) and tile.position < self._tiles_held(tile.area):
            raise Refused("id_taken", f"id: it names a tile of the area {quote(tile.area)}; send it under another id")
        if task.geometry is not None:
            taken = next((i for i in range(self._most) if self._is_users_own(tile_id(task.id, i))), None)
            if taken is not None and taken < self._tiles_needed(task):
                name = quote(tile_id(task.id, taken))
                raise Refused("id_taken", f"id: its tile would replace the task {name}; send it under another id")
        self._admitted[task.id] = task
        self._counts.pop(task.id, None)

    def _is_users_own(self, name: str) -> bool:
        task = self._state.tasks.get(name)
        return name in self._admitted or name in self._state.areas or (task is not None and task.area is None)

    def _tiles_held(self, name: str) -> int:
        """An id that this event frees is free only after it: one decision cannot speak of both holders."""
        if name in self._admitted and name not in self._counts:
            self._counts[name] = self._tiles_needed(self._admitted[name])
        area = self._state.areas.get(name)
        before = 0 if area is None else len(area.shares) if area.geometry is None else self._most
        return max(before, self._counts.get(name, 0))

    def _tiles_needed(self, task: Task) -> int:
        if task.geometry is None:
            return 0
        if not self._fleet.is_defined:
            return self._most
        return len(tiles_of(task.geometry, task.sensor, self._fleet.constellation.satellites, self._most))
