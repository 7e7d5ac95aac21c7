"""Baseline searches, which run beside the owner's loop. Their results wait here to be adopted."""

from __future__ import annotations

import asyncio
import threading
import time
from collections import deque
from typing import Any

from stream_sched.engine import Search, SearchAbandoned
from stream_sched.stream import logs, metrics
from stream_sched.stream.state import State
from stream_sched.stream.threads import in_background

_AT_ONCE = 4  # in a partition: each holds a copy of its fleet


class Searches:
    def __init__(self, state: State, tasks: asyncio.TaskGroup, wake: asyncio.Event) -> None:
        self._state, self._tasks, self._wake = state, tasks, wake
        self._fleets: set[str] = set()
        self._found: deque[tuple[str, dict[str, Any]]] = deque()

    async def start(self, due: list[str]) -> None:
        for fleet in due:
            if fleet not in self._fleets and len(self._fleets) < _AT_ONCE:
                self._fleets.add(fleet)
                self._tasks.create_task(self._run(await self._state.run(self._state.engine.search, fleet)))

    def take_found(self) -> dict[str, Any] | None:
        if not self._found:
            return None
        fleet, baseline = self._found.popleft()
        self._fleets.remove(fleet)
        return baseline

    async def _run(self, search: Search) -> None:
        abandoned = threading.Event()

        def progress(_: float) -> None:
            if abandoned.is_set():
                raise SearchAbandoned

        logs.info("searching a baseline", fleet=search.fleet, horizon=search.horizon)
        began = time.monotonic()
        try:
            with metrics.SEARCHES_RUNNING.track_inprogress():
                baseline = await in_background(lambda: search.run(progress))
        finally:
            abandoned.set()
        seconds = time.monotonic() - began
        metrics.SEARCHES.observe(seconds)
        logs.info("found a baseline", fleet=search.fleet, horizon=search.horizon, seconds=round(seconds, 3))
        self._found.append((search.fleet, baseline))
        self._wake.set()
