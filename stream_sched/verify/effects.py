"""What one event asks of the scheduler."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from stream_sched.model.events import (
    CancelEvent,
    EmergencyEvent,
    Event,
    FleetEvent,
    OutageEvent,
    ReportEvent,
    TasksEvent,
)
from stream_sched.tiling import split_tile_id
from stream_sched.verify.clashes import is_surely_open, reject_waiting_areas
from stream_sched.verify.legality import images
from stream_sched.verify.situation import Situation
from stream_sched.verify.timeline import Plan


class Effect(NamedTuple):
    touched: list[str]  # tasks, tiles and areas
    owed: dict[str, str]  # who must get a decision, and for what
    put_in_doubt: list[str]  # the observations that it may have made illegal


def take_effect(event: Event, situation: Situation, plan: Plan) -> Effect:
    if isinstance(event, TasksEvent | EmergencyEvent):
        for task in event.tasks:
            _note_finished(task.id, situation, plan)
    rejected = reject_waiting_areas(event, situation) if isinstance(event, FleetEvent) and not situation.sky else []
    touched = situation.apply(event)
    holders = [plan.holders[name] for name in touched if name in plan.holders]
    for name in situation.altered:
        _note_update(name, situation, plan)
    match event:
        case EmergencyEvent():
            return Effect(touched, {task.id: "arrived as an emergency" for task in event.tasks}, holders)
        case CancelEvent():
            return Effect(touched, dict.fromkeys(event.tasks, "was cancelled"), holders)
        case FleetEvent():
            owed = dict.fromkeys(_take_thawed(situation, plan), "can be moved again")
            return Effect(touched, owed | dict.fromkeys(rejected, "would replace a task"), list(plan.live))
        case OutageEvent():
            return Effect([], {}, [name for name in plan.live if plan.shots[name].satellite == event.satellite])
        case ReportEvent(status="failed"):
            shot = plan.shots[event.observation]
            held = (task for task in shot.tasks if plan.holder(task) == shot and task not in situation.areas)
            lost = [task for task in held if not situation.may_be_cancelled(task)]
            plan.fail(shot)
            return Effect([], dict.fromkeys(lost, f"failed in {shot.id}"), [shot.id])
    return Effect(touched, {}, holders)


def _note_finished(name: str, situation: Situation, plan: Plan) -> None:
    """Before an id comes again: the scheduler may have cleared away what had it, its tiles or its area."""
    known = situation.find(name)
    for part in (name, *known.tiles) if known else ():
        if not is_surely_open(part, situation, plan):
            situation.close(part)
    area = situation.areas.get(tile.area) if (tile := split_tile_id(name)) else None
    if area and area.shares and not is_surely_open(area.task.id, situation, plan):
        situation.areas[area.task.id] = replace(area, in_doubt=True)


def _note_update(name: str, situation: Situation, plan: Plan) -> None:
    plan.missed.pop(name, None)
    shot, sky = plan.holder(name), situation.sky
    frozen = shot and situation.is_frozen(shot.satellite, shot.start_ms)
    if shot and sky and frozen and not images(shot, situation.requests[name].task, sky):
        plan.missed[name] = shot.id


def _take_thawed(situation: Situation, plan: Plan) -> list[str]:
    """The missed tasks whose observations a new definition has brought within reach."""
    shots = {name: shot for name in plan.missed if plan.is_missed(name) and (shot := plan.holder(name))}
    thawed = sorted(name for name, shot in shots.items() if not situation.is_frozen(shot.satellite, shot.start_ms))
    for name in thawed:
        del plan.missed[name]
    return thawed
