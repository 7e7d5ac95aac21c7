"""A log played through the engine, timed event by event, and checked by `verify`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from time import perf_counter

import orjson

from benchmarks.cases import Line
from benchmarks.scenarios import Record
from stream_sched.api import steps
from stream_sched.engine import Engine, warm_up
from stream_sched.model.outputs import encode
from stream_sched.verify import Verdict, verify


class IllegalRun(Exception):
    """No figure is reported for a run that breaks a rule."""


class Session:
    def __init__(self, lines: Iterable[Line] = ()) -> None:
        warm_up()
        self.engine = Engine()
        self.seconds: dict[str, list[float]] = defaultdict(list)  # by type of event, from its bytes to encoded outputs
        self._inputs: list[bytes] = []
        self._outputs: list[bytes] = []
        self.play(lines)

    def play(self, lines: Iterable[Line]) -> None:
        for line in lines:
            began = perf_counter()
            outputs = [encode(output) for step in steps(self.engine, ("log", line.data)) for output in step.outputs]
            self.seconds[line.type].append(perf_counter() - began)
            self._inputs.append(line.data)
            self._outputs += outputs

    def branch(self, lines: Iterable[Line]) -> Session:
        """A copy that goes on with these events, to try several futures on one baseline."""
        twin = Session()
        twin.engine, twin._inputs, twin._outputs = self.engine.branch(), [*self._inputs], [*self._outputs]
        twin.play(lines)
        return twin

    def outputs(self, kind: str) -> list[Record]:
        return [output for output in map(orjson.loads, self._outputs) if output["type"] == kind]

    def baseline(self) -> Record:
        """The delta of the first baseline."""
        for delta in self.outputs("delta"):
            if "baseline" in delta:
                return delta
        raise IllegalRun(f"no baseline came out: {[letter['detail'] for letter in self.outputs('dead_letter')][:3]}")

    def verdict(self) -> Verdict:
        return legal(verify(self._inputs, map(orjson.loads, self._outputs)))


def legal(verdict: Verdict) -> Verdict:
    if verdict.faults:
        first = verdict.faults[0]
        raise IllegalRun(
            f"{len(verdict.faults)} faults; the first, {first.rule} at version {first.version}: {first.detail}"
        )
    return verdict
