"""Areas that are refused because a tile would replace a user's own task."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from stream_sched.model.events import EmergencyEvent, Event, FleetEvent, Policy, Satellite, Task, TasksEvent
from stream_sched.tiling import tile_id, tiles_of
from stream_sched.verify.situation import Situation, last_start_ms
from stream_sched.verify.timeline import Plan


def sift_clashes(
    event: Event, situation: Situation, plan: Plan, was_refused: Callable[[str], bool]
) -> tuple[Event | None, list[str]]:
    """The event less the areas refused for a clash, and the ids of those that had to be refused but were not.

    When a finished task gives up its id is the scheduler's choice, so a clash with one may go either way.
    """
    if not isinstance(event, TasksEvent | EmergencyEvent) or not event.tasks:
        return event, []
    kept: list[Task] = []
    places: dict[str, int] = {}
    overlooked = []
    for task in event.tasks:
        clashes = list(_clashes(task, places, situation, plan))
        if clashes and was_refused(task.id):
            continue
        if any(clashes):
            overlooked.append(task.id)
        kept.append(task)
        places.setdefault(task.id, len(places))
    return event.model_copy(update={"tasks": kept}) if kept else None, overlooked


def reject_waiting_areas(event: FleetEvent, situation: Situation) -> list[str]:
    """Those that came before this first definition and, cut for it, would replace an earlier task."""
    rejected = []
    for area in sorted(situation.areas.values(), key=lambda area: area.number):
        tiles = _tile_ids(area.task, event.satellites, event.policy or Policy()) if area.cancelled_ms is None else []
        if any(task and task.area is None for task in map(situation.find_open, tiles)):
            situation.withdraw(area.task.id)
            rejected.append(area.task.id)
    return rejected


def _clashes(task: Task, places: Mapping[str, int], situation: Situation, plan: Plan) -> Iterator[bool]:
    """For each task in the way, whether it surely is. `places` numbers the ids before this one in its event."""
    if task.geometry is None:
        return
    sky, area, place = situation.sky, situation.areas.get(task.id), places.get(task.id, len(places))
    held = max(1, len(area.shares)) if area and area.cancelled_ms is None else 0
    tiles = _tile_ids(task, list(sky.satellites.values()), sky.policy) if sky else [tile_id(task.id, 0)]
    for i, name in enumerate(tiles):
        request, is_in_event = situation.find(name), places.get(name, place) < place
        if i < held:
            if (is_in_event or (request and request.in_doubt)) and not is_surely_open(task.id, situation, plan):
                yield False
        elif is_in_event:
            yield True
        elif request and (request.area is None or request.in_doubt):
            yield request.area is None and is_surely_open(name, situation, plan)


def _tile_ids(area: Task, satellites: Sequence[Satellite], policy: Policy) -> list[str]:
    tiles = tiles_of(area.geometry, area.sensor, satellites, policy.max_area_tiles) if area.geometry else []
    return [tile_id(area.id, i) for i in range(len(tiles))]


def is_surely_open(name: str, situation: Situation, plan: Plan) -> bool:
    request, shot = situation.find(name), plan.holder(name)
    if request is None or situation.may_be_cancelled(name):
        return False
    if request.tiles:
        return any(is_surely_open(tile, situation, plan) for tile in situation.tiles_held(request))
    return last_start_ms(request.task) >= situation.clock_ms and (shot is None or shot.end_ms > situation.clock_ms)
