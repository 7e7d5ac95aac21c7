"""Everything published so far, flown or not, and the rules between a satellite's observations."""

from __future__ import annotations

import heapq
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from stream_sched.model.events import Satellite
from stream_sched.model.outputs import Observation
from stream_sched.model.schedule import digest, format_checksum
from stream_sched.model.times import format_time, parse_time
from stream_sched.verify.verdict import Breaches, Rule

ROUNDING = 1e-4  # of a millisecond or millidegree: what a decimal loses as a float


class Shot(NamedTuple):
    """An observation in whole numbers. Shots sort by time."""

    start_ms: int
    end_ms: int
    id: str
    satellite: str
    roll_mdeg: int
    tasks: tuple[str, ...]

    @classmethod
    def of(cls, o: Observation) -> Shot:
        start_ms, end_ms = parse_time(o["start"]), parse_time(o["end"])
        return cls(start_ms, end_ms, o["id"], o["satellite"], round(o["roll_deg"] * 1000), tuple(o["tasks"]))


class Plan:
    """Takes whatever it is given, legal or not, so that one fault does not hide the next."""

    def __init__(self) -> None:
        self.live: dict[str, Observation] = {}
        self.shots: dict[str, Shot] = {}  # live and flown
        self.timelines: dict[str, list[Shot]] = defaultdict(list)
        self.holders: dict[str, str] = {}  # the observation that images each task, unless it failed
        self.missed: dict[str, str] = {}  # by task: its frozen observation, which does not image it as updated
        self.failed: set[str] = set()
        self.ids_used: set[str] = set()
        self._digest_sum = 0
        self._by_end: list[tuple[int, str]] = []

    @property
    def checksum(self) -> str:
        return format_checksum(self._digest_sum)

    def holder(self, task: str) -> Shot | None:
        return self.shots.get(self.holders.get(task, ""))

    def is_missed(self, task: str) -> bool:
        return task in self.missed and self.missed[task] == self.holders.get(task)

    def add(self, observation: Observation) -> Shot:
        shot = Shot.of(observation)
        self.remove(shot.id)
        self.live[shot.id], self.shots[shot.id] = observation, shot
        self.ids_used.add(shot.id)
        self._digest_sum += digest(observation)
        self.holders.update(dict.fromkeys(shot.tasks, shot.id))
        insort(self.timelines[shot.satellite], shot)
        heapq.heappush(self._by_end, (shot.end_ms, shot.id))
        return shot

    def retire(self, name: str) -> None:
        if observation := self.live.pop(name, None):
            self._digest_sum -= digest(observation)

    def remove(self, name: str) -> None:
        self.retire(name)
        if shot := self.shots.pop(name, None):
            timeline = self.timelines[shot.satellite]
            del timeline[bisect_left(timeline, shot)]
            self._release(shot)

    def fail(self, shot: Shot) -> None:
        self.failed.add(shot.id)
        self._release(shot)

    def take_ended(self, now_ms: int) -> list[str]:
        """The live observations that ended before now. Each is given once."""
        names = set()
        while self._by_end and self._by_end[0][0] < now_ms:
            names.add(heapq.heappop(self._by_end)[1])
        return sorted(name for name in names if name in self.live and self.shots[name].end_ms < now_ms)

    def neighbours(self, shot: Shot) -> list[tuple[Shot, Shot]]:
        """The pairs, in time order, that it forms with the observations either side."""
        timeline = self.timelines[shot.satellite]
        at = bisect_left(timeline, shot)
        return [(timeline[i], timeline[i + 1]) for i in (at - 1, at) if 0 <= i < len(timeline) - 1]

    def overlapping(self, satellite: str, start_ms: int, end_ms: int) -> list[Shot]:
        """The shots that start in a span, and the one before them."""
        timeline = self.timelines[satellite]
        return timeline[max(0, bisect_left(timeline, (start_ms,)) - 1) : bisect_left(timeline, (end_ms,))]

    @contextmanager
    def trying(self, shot: Shot) -> Iterator[None]:
        timeline = self.timelines[shot.satellite]
        timeline.insert(at := bisect_left(timeline, shot), shot)
        yield
        del timeline[at]

    def _release(self, shot: Shot) -> None:
        for task in shot.tasks:
            if self.holders.get(task) == shot.id:
                del self.holders[task]


def spare_ms(first: Shot, second: Shot, satellite: Satellite) -> float:
    """What is left of the gap after slewing and settling."""
    needed_ms = abs(first.roll_mdeg - second.roll_mdeg) / satellite.slew_rate_deg_s + satellite.settle_s * 1000
    return second.start_ms - first.end_ms - needed_ms + ROUNDING


def check_slews(plan: Plan, shots: Sequence[Shot], satellite: Satellite) -> Breaches:
    for first, second in sorted({pair for shot in shots for pair in plan.neighbours(shot)}):
        if (spare := spare_ms(first, second, satellite)) < 0:
            yield Rule.SLEW, f"{satellite.id} needs {-spare / 1000:.3f} s more to turn from {first.id} to {second.id}"


def check_budget(plan: Plan, shots: Sequence[Shot], satellite: Satellite, period_s: float) -> Breaches:
    """Looks at the periods that overlap one of `shots`, which are in time order."""
    period_ms = int(period_s * 1000 + ROUNDING)
    near = plan.overlapping(satellite.id, shots[0].start_ms - period_ms, shots[-1].end_ms + period_ms)
    # The fullest period can be slid until it opens or closes with an observation, or all but lets go of ours.
    edges_ms = [(shot.start_ms, shot.end_ms - period_ms) for shot in near]
    opens_ms = np.ravel(edges_ms + [(shot.start_ms + 1 - period_ms, shot.end_ms - 1) for shot in shots])
    used_ms = _imaged_ms(near, opens_ms + period_ms) - _imaged_ms(near, opens_ms)
    used_ms[_imaged_ms(shots, opens_ms + period_ms) == _imaged_ms(shots, opens_ms)] = 0
    if used_ms.max(initial=0) > satellite.max_imaging_per_orbit_s * 1000 + ROUNDING:
        yield (
            Rule.BUDGET,
            f"{satellite.id} images {used_ms.max() / 1000:.3f} s in the {period_s:g} s from "
            f"{format_time(int(opens_ms[used_ms.argmax()]))}; its budget is {satellite.max_imaging_per_orbit_s:g} s",
        )


def _imaged_ms(shots: Sequence[Shot], until_ms: np.ndarray) -> np.ndarray:
    """How long the shots have imaged by each moment."""
    start_ms, end_ms = np.array([(-(2**60), -(2**60)), *(shot[:2] for shot in shots)], np.int64).T
    last = np.searchsorted(start_ms, until_ms, side="right") - 1
    imaged_ms: np.ndarray = np.cumsum(end_ms - start_ms)[last] - np.maximum(0, end_ms[last] - until_ms)
    return imaged_ms
