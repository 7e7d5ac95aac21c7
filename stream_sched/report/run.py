"""A run: the inputs and the outputs of each of its fleets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from stream_sched.logs import LogLine
from stream_sched.model.limits import MAX_OPEN_TASKS
from stream_sched.model.parsing import RawEvent
from stream_sched.model.times import NEVER_MS, parse_time
from stream_sched.report.history import History
from stream_sched.report.inputs import Inputs
from stream_sched.verify.outputs import sort_outputs
from stream_sched.verify.screening import entries_by_fleet

_MAX_TASKS_KEPT = 2 * MAX_OPEN_TASKS
_MAX_STRAY_LINES = 200


@dataclass(eq=False)
class FleetRun:
    name: str
    inputs: Inputs = field(default_factory=Inputs)
    history: History = field(default_factory=History)
    revision: int = 0  # counts what it has taken

    @property
    def clock_ms(self) -> int:
        """The scheduler's own, once it has spoken."""
        return self.inputs.clock_ms if self.history.clock_ms == -NEVER_MS else self.history.clock_ms

    @property
    def is_empty(self) -> bool:
        return self.clock_ms == -NEVER_MS

    @property
    def satellites(self) -> set[str]:
        """All that it ever had."""
        defined = {name for definition in self.inputs.definitions for name in definition.satellites}
        return defined | {stint.satellite for stint in self.history.stints}

    def forget(self, kept_ms: int, max_versions: int) -> None:
        """Keeps what is still open, and what happened in the last `kept_ms`."""
        before_ms = self.clock_ms - kept_ms
        gone = self.history.forget(before_ms, max_versions) | self._closed(before_ms)
        gone.update(list(self.inputs.arrived_ms)[:-_MAX_TASKS_KEPT], list(self.history.decisions)[:-_MAX_TASKS_KEPT])
        gone -= {task for stint in self.history.stints for task in stint.tasks}
        for name, request in self.inputs.requests.items():
            if request.tiles and gone.issuperset(request.tiles):
                gone.add(name)
            elif request.tiles:  # an area and its tiles go together
                gone -= {name, *request.tiles}
        self.inputs.forget(before_ms, gone)
        self.history.clashes.clear()
        for name in gone:
            self.history.decisions.pop(name, None)

    def _closed(self, before_ms: int) -> set[str]:
        last = (decisions[-1] for decisions in self.history.decisions.values())
        ended = {
            d["task"] for d in last if d["outcome"] in ("cancelled", "rejected") and parse_time(d["time"]) < before_ms
        }
        return ended | {
            name for name, r in self.inputs.requests.items() if (r.task.deadline_ms or NEVER_MS) < before_ms
        }


class Run:
    def __init__(self) -> None:
        self._fleets: dict[str, FleetRun] = {}

    @property
    def fleets(self) -> dict[str, FleetRun]:
        """By name, less those of which nothing but refusals is known."""
        return {name: fleet for name, fleet in sorted(self._fleets.items()) if not fleet.is_empty}

    @property
    def faults(self) -> list[str]:
        """What is wrong with the outputs themselves."""
        return [fault for fleet in self._fleets.values() for fault in fleet.history.faults]

    @property
    def stray_lines(self) -> list[str]:
        """The latest faults and refusals that belong to no fleet on show."""
        histories = (fleet.history for fleet in self._fleets.values() if fleet.is_empty)
        return [line for history in histories for line in (*history.faults, *history.refusals)][-_MAX_STRAY_LINES:]

    def take_events(self, events: Iterable[LogLine | RawEvent], seen_ms: int | None = None) -> None:
        """Take their outputs first: only those tell that an area was refused for a taken id."""
        for name, entries in entries_by_fleet(events).items():
            fleet = self._fleet(name)
            fleet.revision += 1
            for entry in entries:
                fleet.inputs.take(entry, fleet.history.clashes, seen_ms)

    def take_outputs(self, outputs: Iterable[LogLine | Mapping[str, Any]]) -> None:
        for name, own in sort_outputs(outputs).items():
            fleet = self._fleet(name)
            fleet.revision += 1
            fleet.history.take(own)

    def _fleet(self, name: str) -> FleetRun:
        if name not in self._fleets:
            self._fleets[name] = FleetRun(name)
        return self._fleets[name]
