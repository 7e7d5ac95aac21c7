"""What is measured, and how thoroughly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import orjson

from benchmarks.scenarios import SCENARIOS, Record, Scenario, events
from stream_sched.logs import LogError, read_events
from stream_sched.model.parsing import parse_record
from stream_sched.model.refusals import Refused

_LARGE_TASKS = 5_000


class Line(NamedTuple):
    """Events are kept encoded: the engine is timed from bytes, and they give the garbage collector no work."""

    type: str
    data: bytes

    @classmethod
    def of(cls, event: Record) -> Self:
        return cls(str(event.get("type")), orjson.dumps(event))

    @property
    def event(self) -> Record:
        return dict(orjson.loads(self.data))


@dataclass(frozen=True)
class Case:
    """An event log under a name."""

    name: str
    lines: tuple[Line, ...]

    @classmethod
    def generated(cls, scenario: Scenario) -> Self:
        return cls(scenario.fleet, tuple(map(Line.of, events(scenario))))

    @classmethod
    def read(cls, path: Path) -> Self:
        """Baselines that a service recorded are left out, so that they are searched again."""
        lines = []
        for source, data in read_events(path):
            try:
                event = parse_record(data)
            except Refused as refused:
                raise LogError(f"{source}: {refused.refusal.detail}") from None
            event.pop("deferred", None)
            lines.append(Line.of(event))
        if not {"fleet", "horizon"} <= {line.type for line in lines}:
            raise LogError(f"{path.name} needs a fleet and a horizon")
        return cls(path.name.split(".")[0], tuple(line for line in lines if line.type != "baseline"))

    @cached_property
    def is_large(self) -> bool:
        return sum(len(line.event.get("tasks", ())) for line in self.of_type("tasks")) > _LARGE_TASKS

    def of_type(self, kind: str) -> list[Line]:
        return [line for line in self.lines if line.type == kind]

    def with_policy(self, **policy: Any) -> Self:
        def changed(event: Record) -> Line:
            return Line.of(event | {"policy": (event.get("policy") or {}) | policy})

        return replace(self, lines=tuple(changed(line.event) if line.type == "fleet" else line for line in self.lines))

    def first_baseline(self) -> Self:
        """The log up to its first horizon, without emergencies."""
        kinds = [line.type for line in self.lines]
        opening = self.lines[: 1 + max(kinds.index("horizon"), kinds.index("fleet"))]
        return replace(self, lines=tuple(line for line in opening if line.type != "emergency"))

    def write(self, path: Path) -> Path:
        path.write_bytes(b"".join(line.data + b"\n" for line in self.lines))
        return path


class Depth(NamedTuple):
    seeds: int = 5
    long_seeds: int = 1  # for runs that take about a minute each
    experiment_seeds: int = 30
    size: float = 1  # the share of a scenario's tasks and emergencies
    effort: float = 1
    scale_effort: float = 0.1
    generations: int = 300
    highs_s: float = 30
    cold_compile: bool = True


DEPTHS = {
    "quick": Depth(1, 1, 2, size=0.02, effort=0.02, scale_effort=0.002, generations=3, highs_s=1, cold_compile=False),
    "standard": Depth(),
    "full": Depth(long_seeds=5, scale_effort=1, highs_s=200),
}


@dataclass(frozen=True)
class Setup:
    depth: Depth
    scenarios: tuple[str, ...]
    logs: tuple[Case, ...]
    scenario_seed: int
    goals: Mapping[str, list[float]]  # revenue to reach on a case: at effort 1, then at effort 10
    folder: Path

    def scenario(self, name: str) -> Scenario:
        whole, size = SCENARIOS[name], self.depth.size
        tasks, emergencies = (max(10, round(count * size)) for count in (whole.tasks, whole.emergencies))
        return replace(whole, tasks=tasks, emergencies=emergencies, seed=self.scenario_seed, coordinates=True)

    def cases(self, *default_scenarios: str) -> Iterable[Case]:
        """Those asked for, or else a part's own."""
        names = self.scenarios if self.scenarios or self.logs else default_scenarios
        return [*(Case.generated(self.scenario(name)) for name in names), *self.logs]

    def seeds(self, *, long: bool = False) -> range:
        return range(self.depth.long_seeds if long else self.depth.seeds)
