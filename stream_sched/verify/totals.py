"""What a run achieved: revenue, imaging time, and how its emergencies fared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from stream_sched.model.events import ms_at_least
from stream_sched.verify.deltas import Change
from stream_sched.verify.situation import Request, Situation
from stream_sched.verify.sky import Sky
from stream_sched.verify.timeline import Plan
from stream_sched.verify.verdict import Verdict, Yield

PROMPT_MS = 900_000  # an image that ends this soon after its first chance is prompt


class Tally:
    """Adds one fleet's figures to the verdict."""

    def __init__(self, verdict: Verdict, situation: Situation, plan: Plan) -> None:
        self._verdict, self._situation, self._plan = verdict, situation, plan
        self._arrivals: dict[str, tuple[Request, Sky | None]] = {}  # with the fleet as it was defined then
        self._has_baseline = False

    def note_arrivals(self, names: Iterable[str]) -> None:
        """An area counts by its tiles."""
        for name in names:
            if (request := self._situation.find(name)) and request.urgent and request.task.geometry is None:
                self._arrivals.setdefault(name, (request, self._situation.sky))

    def note_baseline(self) -> None:
        if not self._has_baseline:
            self._has_baseline = True
            self._add_yield(self._verdict.baseline)

    def note_disturbance(self, change: Change) -> None:
        """A task whose observation starts at another time has moved, be it by a slide."""
        total = self._verdict.emergencies
        before, after = change.places(self._plan)
        for task, old in before.items():
            new = after.get(task)
            total.tasks_dropped += new is None
            total.tasks_moved += new is not None and (new.satellite, new.start_ms) != (old.satellite, old.start_ms)

    def finish(self) -> None:
        self._verdict.fleets += self._situation.sky is not None
        self._add_yield(self._verdict.final)
        soonest_ms, total = self._first_chances_ms(), self._verdict.emergencies
        delays_ms = [shot.end_ms - done_ms for name, done_ms in soonest_ms.items() if (shot := self._plan.holder(name))]
        total.asked += len(self._arrivals)
        total.possible += len(soonest_ms)
        total.served += len(delays_ms)
        total.served_promptly += sum(delay_ms <= PROMPT_MS for delay_ms in delays_ms)

    def _add_yield(self, total: Yield) -> None:
        requests, shots = self._situation.requests, self._plan.shots.values()
        revenue = sum(requests[task].task.weight for task in self._plan.holders if task in requests)
        total.revenue = round(total.revenue + revenue, 4)
        total.observations += len(shots)
        total.imaging_s = round(total.imaging_s + sum(shot.end_ms - shot.start_ms for shot in shots) / 1000, 3)

    def _first_chances_ms(self) -> dict[str, int]:
        """An emergency that was cancelled and not imaged had none."""
        by_sky: dict[Sky, list[Request]] = defaultdict(list)
        for name, (request, sky_then) in self._arrivals.items():
            wanted = self._situation.requests[name].cancelled_ms is None or self._plan.holder(name)
            if wanted and (sky := sky_then or self._situation.sky):
                by_sky[sky].append(request)
        soonest_ms: dict[str, int] = {}
        for sky, requests in by_sky.items():
            for name, done_ms in _chances(requests, sky, self._situation):
                soonest_ms[name] = min(done_ms, soonest_ms.get(name, done_ms))
        return soonest_ms


def _chances(requests: Sequence[Request], sky: Sky, situation: Situation) -> Iterator[tuple[str, int]]:
    """When each window could have had its task done, were the fleet idle."""
    for horizon in dict.fromkeys(situation.horizons):
        timely = [r for r in requests if r.sent_ms < horizon.end_ms]
        for name in sky.satellites:
            able = [r for r in timely if sky.can_image(r.task, name)]
            for request, windows in zip(able, sky.windows([r.task for r in able], name, horizon), strict=True):
                for window in windows:
                    start_ms = max(window.start_ms, sky.commandable_ms(name, request.sent_ms))
                    if (done_ms := start_ms + ms_at_least(request.task.duration_s)) <= window.end_ms:
                        yield request.task.id, done_ms
