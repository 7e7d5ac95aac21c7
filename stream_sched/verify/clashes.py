"""Tasks that are refused because an area's tile and a user's own task would have the same id."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from stream_sched.model import limits
from stream_sched.model.events import EmergencyEvent, Event, Task, TasksEvent
from stream_sched.tiling import split_tile_id, tile_id, tiles_of
from stream_sched.verify.reasons import last_start_ms
from stream_sched.verify.situation import Situation
from stream_sched.verify.timeline import Plan


def sift_clashes(
    event: Event, situation: Situation, plan: Plan, was_refused: Callable[[str], bool]
) -> tuple[Event | None, list[str]]:
    """The event less the tasks refused for a clash, and the ids of those that had to be refused but were not.

    When a finished task gives up its id is the scheduler's choice, so a clash with one may go either way.
    """
    if not isinstance(event, TasksEvent | EmergencyEvent) or not event.tasks:
        return event, []
    kept: dict[str, Task] = {}
    overlooked = []
    for task in event.tasks:
        clashes = list(_clashes(task, kept, situation, plan))
        if clashes and was_refused(task.id):
            continue
        if any(clashes):
            overlooked.append(task.id)
        kept[task.id] = task
    return event.model_copy(update={"tasks": list(kept.values())}) if kept else None, overlooked


def _clashes(task: Task, kept: Mapping[str, Task], situation: Situation, plan: Plan) -> Iterator[bool]:
    """For each area or task in the way, whether it surely still holds the id."""
    if tile := split_tile_id(task.id):
        if tile.area in kept and tile.position < _count_tiles(kept[tile.area], situation):
            yield True
        area = situation.areas.get(tile.area)
        if area and tile.position < (len(area.tiles) if situation.sky else limits.MAX_AREA_TILES):
            yield is_surely_open(tile.area, situation, plan)
    for name in (tile_id(task.id, i) for i in range(_count_tiles(task, situation))):
        if name in kept:
            yield True
        elif (request := situation.find(name)) and request.area is None:
            yield is_surely_open(name, situation, plan)


def _count_tiles(task: Task, situation: Situation) -> int:
    if task.geometry is None:
        return 0
    if (sky := situation.sky) is None:
        return limits.MAX_AREA_TILES
    return len(tiles_of(task.geometry, task.sensor, list(sky.satellites.values()), sky.policy.max_area_tiles))


def is_surely_open(name: str, situation: Situation, plan: Plan) -> bool:
    request, shot = situation.find(name), plan.holder(name)
    if request is None or situation.may_be_cancelled(name):
        return False
    if request.tiles:
        return any(is_surely_open(tile, situation, plan) for tile in situation.tiles_held(request))
    return last_start_ms(request.task) >= situation.clock_ms and (shot is None or shot.end_ms > situation.clock_ms)
