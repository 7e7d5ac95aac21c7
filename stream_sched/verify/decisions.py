"""Everyone who is owed a decision gets one, and it says where the task truly is."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence

from stream_sched.model.outputs import Decision
from stream_sched.model.times import parse_time
from stream_sched.verify.deltas import is_of_a_former_task
from stream_sched.verify.reasons import check_reason
from stream_sched.verify.situation import FLOWN_MEMORY_MS, Request, Situation, last_start_ms
from stream_sched.verify.sky import Sky, Span
from stream_sched.verify.timeline import Plan, Shot
from stream_sched.verify.verdict import Breaches, Rule

_SHARE_TOLERANCE = 1e-3


class Decisions:
    """One fleet's decisions, one input at a time."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan = situation, plan
        self._waiting: dict[str, Request] = {}  # emergencies, by the last word on them
        self._by_last_start: list[tuple[int, str]] = []

    def check(self, decisions: Sequence[Decision], owed: Mapping[str, str]) -> Breaches:
        """`owed` says, of each task that must have one, what happened to it."""
        decided = {decision["task"] for decision in decisions}
        for task, happening in owed.items():
            if task not in decided:
                yield Rule.MISSING_DECISION, f"{task} {happening}, but got no decision"
        for decision in (decision for decision in reversed(decisions) if decision["outcome"] == "cancelled"):
            self._settle_doubt(decision["task"])
        for decision in decisions:
            self._note(decision)
            if untruth := _untruth(decision, self._situation, self._plan):
                yield Rule.FALSE_DECISION, f"the decision that {decision['task']} is {decision['outcome']} {untruth}"
            elif request := self._waiting.get(decision["task"]):
                yield from check_reason(decision["reason"], request.task, self._situation, self._plan)
        while self._by_last_start and self._by_last_start[0][0] < self._situation.clock_ms:
            last_ms, name = heapq.heappop(self._by_last_start)
            request = self._waiting.get(name)
            if request and request is self._situation.find(name) and last_start_ms(request.task) == last_ms:
                del self._waiting[name]
                yield Rule.MISSING_DECISION, f"{name} has run out of time, but was last told to wait"

    def _note(self, decision: Decision) -> None:
        name, request = decision["task"], self._situation.find(decision["task"])
        self._waiting.pop(name, None)
        if decision["outcome"] == "waiting" and request and request.urgent and request.task.geometry is None:
            self._waiting[name] = request
            heapq.heappush(self._by_last_start, (last_start_ms(request.task), name))
        elif decision["outcome"] == "rejected":
            self._situation.close(name)

    def _settle_doubt(self, name: str) -> None:
        """A task that is cancelled when its area gives up its id was that area's tile after all."""
        request = self._situation.find(name)
        area = self._situation.find(request.area) if request and request.area and request.in_doubt else None
        if area and name not in area.tiles:
            self._situation.withdraw(name, area.cancelled_ms)


def _untruth(decision: Decision, situation: Situation, plan: Plan) -> str | None:
    name, request = decision["task"], situation.find(decision["task"])
    if decision["outcome"] != "scheduled" and not (decision.get("reason") and decision.get("detail")):
        return "lacks a reason or a detail"
    if decision["outcome"] == "cancelled":
        return None if _is_withdrawn(name, situation) else "follows no cancel"
    if request is None:
        return "is about a task that has not arrived"
    if request.cancelled_ms is not None:
        return None if decision["outcome"] == "rejected" else "ignores its cancel"
    if decision.get("meta") != request.task.meta:
        return "does not echo its meta"
    if name in situation.areas:
        return _untruth_of_area(decision, request, situation, plan)
    if decision["outcome"] == "scheduled":
        return _untruth_of_place(decision, plan.holder(name), situation, plan)
    return _untruth_of_no_place(decision, request, situation, plan)


def _is_withdrawn(name: str, situation: Situation) -> bool:
    """An area is withdrawn with the last of its open tiles, too."""
    area = situation.areas.get(name)
    return any(map(situation.may_be_cancelled, (name, *(area.tiles if area else ()))))


def _untruth_of_no_place(decision: Decision, request: Request, situation: Situation, plan: Plan) -> str | None:
    task, shot = request.task, plan.holder(request.task.id)
    if decision["reason"] == "already_imaged":
        return None if shot and shot.end_ms <= situation.clock_ms else "is untrue: nothing has imaged it"
    if decision["reason"] == "frozen":
        return None if plan.is_missed(task.id) else "is untrue: no frozen observation misses it"
    if shot and not is_of_a_former_task(shot, task.id, situation):
        return f"is untrue: {shot.id} holds it"
    if decision["outcome"] == "rejected" and last_start_ms(task) >= situation.clock_ms:
        return "comes while it could still be imaged"
    return None


def _untruth_of_place(decision: Decision, shot: Shot | None, situation: Situation, plan: Plan) -> str | None:
    if shot is None or shot.id not in plan.live or shot.id != decision.get("observation"):
        return f"names {decision.get('observation')}, but it is in {shot.id if shot else 'no observation'}"
    if plan.is_missed(decision["task"]):
        return f"names {shot.id}, which does not image it as updated"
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
    if decision.get("tiles", 0) != len(area.tiles):
        return f"counts {decision.get('tiles', 0)} tiles, not {len(area.tiles)}"
    least, most = _share_covered(area, situation, plan)
    if not least - _SHARE_TOLERANCE <= (given := decision.get("share_covered", 0)) <= most + _SHARE_TOLERANCE:
        return f"gives {given} as the share covered, not {least if given < least else most:.3f}"
    serving = (plan.holders.get(t) for t in area.tiles if not plan.is_missed(t) or situation.requests[t].updated)
    if decision["outcome"] == "scheduled" and decision.get("observation") not in serving:
        return "names no observation of its tiles"
    return None


def _share_covered(area: Request, situation: Situation, plan: Plan) -> tuple[float, float]:
    """The least and the most that is true. An image too old for an update, or missing a tile's own, may count."""
    least = most = 0.0
    for tile, share in zip(area.tiles, area.shares, strict=True):
        if shot := plan.holder(tile):
            request = situation.requests[tile]
            unsure = request.sent_ms - shot.end_ms > FLOWN_MEMORY_MS or (request.updated and plan.is_missed(tile))
            covers = not (request.off_tile or plan.is_missed(tile))
            least += share if covers and not unsure else 0
            most += share if covers or unsure else 0
    return least, most
