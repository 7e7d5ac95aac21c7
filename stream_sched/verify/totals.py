"""What a run achieved: revenue, imaging time, and how its emergencies fared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from stream_sched.model.events import ms_at_least
from stream_sched.verify.deltas import Change
from stream_sched.verify.situation import Request, Situation
from stream_sched.verify.sky import Sky
from stream_sched.verify.timeline import Plan
from stream_sched.verify.verdict import Emergencies, Yield

PROMPT_MS = 900_000  # an image that ends this soon after its first chance is prompt

Arrival = tuple[Request, Sky | None]  # an emergency, and the fleet as it was defined then


def add_yield(total: Yield, plan: Plan, situation: Situation) -> None:
    weights = (situation.requests[task].task.weight for task in plan.holders if task in situation.requests)
    total.revenue = round(total.revenue + sum(weights), 4)
    total.observations += len(plan.shots)
    total.imaging_s = round(total.imaging_s + sum(s.end_ms - s.start_ms for s in plan.shots.values()) / 1000, 3)


def add_disturbance(total: Emergencies, change: Change) -> None:
    """A task whose observation starts at another time has moved, be it by a slide."""
    before, after = change.places()
    for task, old in before.items():
        new = after.get(task)
        total.tasks_dropped += new is None
        total.tasks_moved += new is not None and (new.satellite, new.start_ms) != (old.satellite, old.start_ms)


def add_emergencies(total: Emergencies, arrivals: Mapping[str, Arrival], plan: Plan, situation: Situation) -> None:
    """An area counts by its tiles. An emergency that was cancelled and not imaged counts only as asked."""
    total.asked += len(arrivals)
    by_sky: dict[Sky, list[Request]] = defaultdict(list)
    for name, (request, sky_then) in arrivals.items():
        if (sky := sky_then or situation.sky) and (situation.requests[name].cancelled_ms is None or plan.holder(name)):
            by_sky[sky].append(request)
    soonest_ms: dict[str, int] = {}
    for sky, requests in by_sky.items():
        for name, done_ms in _chances(requests, sky, situation):
            soonest_ms[name] = min(done_ms, soonest_ms.get(name, done_ms))
    delays_ms = [shot.end_ms - done_ms for name, done_ms in soonest_ms.items() if (shot := plan.holder(name))]
    total.possible += len(soonest_ms)
    total.served += len(delays_ms)
    total.served_promptly += sum(delay_ms <= PROMPT_MS for delay_ms in delays_ms)


def _chances(requests: Sequence[Request], sky: Sky, situation: Situation) -> Iterator[tuple[str, int]]:
    """When each window could have had its task done, were the fleet idle."""
    for horizon in dict.fromkeys(situation.horizons):
        timely = [r for r in requests if r.sent_ms < horizon.end_ms]
        for name, satellite in sky.satellites.items():
            able = [r for r in timely if r.task.sensor in (None, satellite.sensor)]
            for request, windows in zip(able, sky.windows([r.task for r in able], name, horizon), strict=True):
                for window in windows:
                    start_ms = max(window.start_ms, sky.commandable_ms(name, request.sent_ms))
                    if (done_ms := start_ms + ms_at_least(request.task.duration_s)) <= window.end_ms:
                        yield request.task.id, done_ms
