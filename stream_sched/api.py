"""Running events through the engine, with no broker."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext

from stream_sched.engine import Engine, Search, Step
from stream_sched.logs import LogLine
from stream_sched.model.outputs import Observation, Output
from stream_sched.model.parsing import RawEvent

Input = LogLine | RawEvent
Watcher = Callable[[Search], AbstractContextManager[Callable[[float], None] | None]]


def steps(
    engine: Engine, line: LogLine | tuple[str, RawEvent], watch: Watcher = lambda _: nullcontext()
) -> Iterator[Step]:
    """An input's own step, then one for each baseline that it makes due."""
    source, raw = line
    yield engine.step(raw, source)
    while due := engine.due(deferred=False):
        search = engine.search(due[0])
        with watch(search) as progress:
            baseline = search.run(progress)
        yield engine.adopt(baseline)


class Scheduler:
    """Any number of fleets, fed one event at a time. The same events always give the same outputs."""

    def __init__(self) -> None:
        self._engine = Engine()
        self._count = 0

    def process(self, event: Input) -> list[Output]:
        """Apply one event: a dictionary, its JSON, or a line from `read_events`.

        Bad input comes back as a dead letter, and an unknown field raises a warning.
        """
        self._count += 1
        line = event if isinstance(event, LogLine) else (f"event {self._count}", event)
        outputs: list[Output] = []
        for step in steps(self._engine, line):
            outputs += map(_detached, step.outputs)
            for warning in step.warnings:
                warnings.warn(f"{line[0]}: {warning}", stacklevel=2)
        return outputs


def _detached(output: Output) -> Output:
    """With its own copies of the engine's observations, since the caller may change them."""
    if output["type"] == "delta":
        output["added"], output["changed"] = _copies(output["added"]), _copies(output["changed"])
    elif output["type"] == "snapshot":
        output["observations"] = _copies(output["observations"])
    return output


def _copies(observations: list[Observation]) -> list[Observation]:
    return [{**observation, "tasks": observation["tasks"].copy()} for observation in observations]


def replay(events: Iterable[Input]) -> Iterator[Output]:
    """Every output of a log, in order."""
    scheduler = Scheduler()
    for event in events:
        yield from scheduler.process(event)
