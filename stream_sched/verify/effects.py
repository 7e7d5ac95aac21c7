"""What one event asks of the scheduler."""

from __future__ import annotations

from typing import NamedTuple

from stream_sched.model.events import CancelEvent, EmergencyEvent, Event, FleetEvent, OutageEvent, ReportEvent
from stream_sched.verify.situation import Situation
from stream_sched.verify.timeline import Plan


class Effect(NamedTuple):
    touched: list[str]  # tasks, tiles and areas
    owed: dict[str, str]  # who must get a decision, and for what
    put_in_doubt: list[str]  # the observations that it may have made illegal


def take_effect(event: Event, situation: Situation, plan: Plan) -> Effect:
    touched = situation.apply(event)
    holders = [plan.holders[name] for name in touched if name in plan.holders]
    match event:
        case EmergencyEvent():
            return Effect(touched, {task.id: "arrived as an emergency" for task in event.tasks}, holders)
        case CancelEvent():
            return Effect(touched, dict.fromkeys(event.tasks, "was cancelled"), holders)
        case FleetEvent():
            return Effect(touched, {}, list(plan.live))
        case OutageEvent():
            return Effect([], {}, [name for name in plan.live if plan.shots[name].satellite == event.satellite])
        case ReportEvent(status="failed"):
            shot = plan.shots[event.observation]
            lost = [task for task in shot.tasks if plan.holder(task) == shot and not situation.may_be_cancelled(task)]
            plan.fail(shot)
            return Effect([], dict.fromkeys(lost, f"failed in {shot.id}"), [shot.id])
    return Effect(touched, {}, holders)
