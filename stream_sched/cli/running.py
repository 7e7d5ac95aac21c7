"""Running a log from the command line: progress, warnings and refusals as it goes, and a summary at the end."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import chain, islice
from typing import Any

from numba.core import event as compiler_events

from stream_sched.api import steps
from stream_sched.cli.console import EXIT_REFUSED, open_output, progress, say, warn
from stream_sched.cli.summary import Summary
from stream_sched.engine import Engine, Search, Step
from stream_sched.logs import LogLine
from stream_sched.model.outputs import encode

_MESSAGES_SHOWN = 20


def run_log(lines: Iterable[LogLine], out: str, *, inputs: tuple[str, ...] = ()) -> int:
    """Gives the exit code."""
    engine, summary = Engine(), Summary()
    rest = iter(lines)
    first = list(islice(rest, 1))  # an unreadable log must fail before the output is overwritten
    with open_output(out, inputs=inputs) as file:
        for step in play(engine, chain(first, rest)):
            file.writelines(encode(output) + b"\n" for output in step.outputs)
            file.flush()
            summary.add(step, engine)
    for line in summary.lines():
        say(line)
    if out != "-":
        say(f"Wrote {out}")
    return EXIT_REFUSED if summary.dead_letters else 0


def play(engine: Engine, lines: Iterable[LogLine]) -> Iterator[Step]:
    """The steps of a log, with progress, warnings and refusals shown on standard error."""
    shown = {"warning": 0, "refused": 0}

    def show(kind: str, message: str) -> None:
        shown[kind] += 1
        if shown[kind] <= _MESSAGES_SHOWN:
            say(f"{kind}: {message}")

    gc.freeze()  # the collector need not walk Numba's many objects again and again
    with compile_notice():
        for line in lines:
            for step in steps(engine, line, _watch):
                for warning in step.warnings:
                    show("warning", f"{line.source}: {warning}")
                for output in step.outputs:
                    if output["type"] == "dead_letter":
                        show("refused", f"{output['source']}: {output['detail']}")
                yield step
    if (unshown := sum(max(0, number - _MESSAGES_SHOWN) for number in shown.values())) > 0:
        warn(f"{unshown:,} more warnings or refusals are not shown")


def _watch(search: Search) -> AbstractContextManager[Callable[[float], None]]:
    return progress(f"Searching the baseline of {search.horizon} for fleet {search.fleet}")


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so when kernels have to be compiled, since that is the longest wait a user meets."""
    with compiler_events.install_listener("numba:compile", _CompileNotice()):
        yield


class _CompileNotice(compiler_events.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._named: set[str] = set()

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__.split(".")
        if module[0] == "stream_sched" and (part := module[1]) not in self._named:
            self._named.add(part)
            say(f"Compiling the {part} kernels. This happens once, and is then cached ...")

    def on_end(self, event: Any) -> None:
        pass
