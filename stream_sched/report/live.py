"""A run that is still going on, of which only the recent part is kept."""

from __future__ import annotations

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import orjson

from stream_sched.model.times import DAY_MS, wall_clock_ms
from stream_sched.report.document import Documenter
from stream_sched.report.rendering import page_data
from stream_sched.report.run import Run

KEPT_MS = 2 * DAY_MS
MAX_VERSIONS = 2_000
_SWEEP_EVERY_S = 30
_SWEEP_EVERY_RECORDS = 20_000

_Result = TypeVar("_Result")


class LiveRun:
    """All work on the run is done in one thread of its own, so that the event loop stays free."""

    def __init__(self) -> None:
        self.trouble: str | None = "connecting to the broker"
        self._thread = ThreadPoolExecutor(1)
        self._start_afresh()

    async def restart(self) -> None:
        await self._in_turn(self._start_afresh)

    async def take(self, events: Sequence[bytes] = (), outputs: Sequence[Mapping[str, Any]] = ()) -> None:
        await self._in_turn(lambda: self._take(events, outputs))

    async def news(self, fleet: str, seen: str) -> bytes:
        """What page/live.js asks for: one fleet's document, unless the revision it has seen still holds."""
        return await self._in_turn(lambda: self._news(fleet, seen))

    async def _in_turn(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)

    def _start_afresh(self) -> None:
        self._run = Run()
        self._epoch = secrets.token_hex(4)  # so that no revision from before a restart looks current
        self._documenters: dict[str, Documenter] = {}
        self._swept_s, self._unswept = time.monotonic(), 0

    def _take(self, events: Sequence[bytes], outputs: Sequence[Mapping[str, Any]]) -> None:
        self._run.take_outputs(outputs)
        self._run.take_events(events, seen_ms=wall_clock_ms())
        self._unswept += len(events) + len(outputs)
        if self._unswept > _SWEEP_EVERY_RECORDS or time.monotonic() > self._swept_s + _SWEEP_EVERY_S:
            for fleet in self._run.fleets.values():
                fleet.forget(KEPT_MS, MAX_VERSIONS)
            self._swept_s, self._unswept = time.monotonic(), 0

    def _news(self, wanted: str, seen: str) -> bytes:
        fleets = self._run.fleets
        fleet = fleets.get(wanted) or next(iter(fleets.values()), None)
        own = fleet and (list(fleets).index(fleet.name), fleet.revision)
        revision = f"{self._epoch}-{hash((len(fleets), own, *self._run.stray_lines))}"
        news: dict[str, Any] = {"trouble": self.trouble, "revision": revision}
        if revision != seen:
            documenters = [self._documenters.setdefault(fleet.name, Documenter(fleet))] if fleet else []
            news["data"] = page_data(self._run, documenters, live=True)
        return orjson.dumps(news)
