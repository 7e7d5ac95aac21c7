"""Everyone who is owed a decision gets one, and it says where the task truly is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from stream_sched.model.outputs import Decision
from stream_sched.model.times import parse_time
from stream_sched.verify.situation import Request, Situation
from stream_sched.verify.sky import Sky, Span
from stream_sched.verify.timeline import Plan, Shot
from stream_sched.verify.verdict import Breaches, Rule

_SHARE_TOLERANCE = 1e-3


def check_decisions(
    decisions: Sequence[Decision], owed: Mapping[str, str], situation: Situation, plan: Plan
) -> Breaches:
    """The decisions of one input. `owed` says, of each task that must have one, what happened to it."""
    decided = {decision["task"] for decision in decisions}
    for task, happening in owed.items():
        if task not in decided:
            yield Rule.MISSING_DECISION, f"{task} {happening}, but got no decision"
    for decision in decisions:
        if untruth := _untruth(decision, situation, plan):
            yield Rule.FALSE_DECISION, f"the decision that {decision['task']} is {decision['outcome']} {untruth}"


def _untruth(decision: Decision, situation: Situation, plan: Plan) -> str | None:
    request = situation.find(decision["task"])
    if decision["outcome"] != "scheduled" and not (decision.get("reason") and decision.get("detail")):
        return "lacks a reason or a detail"
    if request is None:
        return None if decision["outcome"] == "cancelled" else "is about a task that has not arrived"
    if decision["outcome"] == "cancelled" and request.cancelled_ms is None:
        return "follows no cancel"
    if decision["outcome"] == "waiting" and request.cancelled_ms is not None:
        return "ignores its cancel"
    if request.area is None and request.cancelled_ms is None and decision.get("meta") != request.task.meta:
        return "does not echo its meta"
    if decision["task"] in situation.areas:
        return _untruth_of_area(decision, request, situation, plan)
    shot = plan.holder(decision["task"])
    if decision["outcome"] == "scheduled":
        return _untruth_of_place(decision, shot, situation, plan)
    if shot is None or request.outlives(shot.end_ms):
        return "is untrue: nothing has imaged it" if decision.get("reason") == "already_imaged" and not shot else None
    if decision["outcome"] == "waiting" or not situation.is_frozen(shot.satellite, shot.start_ms):
        return f"is untrue: {shot.id} holds it"
    return None


def _untruth_of_place(decision: Decision, shot: Shot | None, situation: Situation, plan: Plan) -> str | None:
    if shot is None or shot.id not in plan.live or shot.id != decision.get("observation"):
        return f"names {decision.get('observation')}, but it is in {shot.id if shot else 'no observation'}"
    if "method" not in decision:
        return "gives no method"
    said, truth = dict(decision), dict(plan.live[shot.id])
    if wrong := [name for name in ("satellite", "start", "end") if said.get(name, truth[name]) != truth[name]]:
        return f"gives the wrong {wrong[0]}"
    return _untruth_of_contacts(decision, shot, situation.sky) if situation.sky else None


def _untruth_of_contacts(decision: Decision, shot: Shot, sky: Sky) -> str | None:
    for name, contact in (("upload", decision.get("upload")), ("downlink", decision.get("downlink"))):
        if contact is None:
            continue
        span = Span(parse_time(contact["start"]), parse_time(contact["end"]))
        if span.start_ms > shot.start_ms if name == "upload" else span.end_ms < shot.end_ms:
            return f"has its {name} on the wrong side of the image"
        for at_ms in span:
            if all(found.station != contact["station"] for found in sky.contacts(shot.satellite, Span(at_ms, at_ms))):
                return f"has its {name} when {contact['station']} cannot see {shot.satellite}"
    return None


def _untruth_of_area(decision: Decision, area: Request, situation: Situation, plan: Plan) -> str | None:
    if area.cancelled_ms is not None:
        return None
    if decision.get("tiles", 0) != len(area.tiles):
        return f"counts {decision.get('tiles', 0)} tiles, not {len(area.tiles)}"
    share = sum(situation.requests[tile].share for tile in area.tiles if plan.holder(tile))
    if abs(decision.get("share_covered", 0) - share) > _SHARE_TOLERANCE:
        return f"gives {decision.get('share_covered', 0)} as the share covered, not {share:.3f}"
    return "is untrue: no tile has a place" if decision["outcome"] == "scheduled" and not share else None
