"""What an owner holds in memory. It is always the fold of the journal, or is about to be, or is thrown away."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from stream_sched.engine import Engine
from stream_sched.stream.checkpoints import Seal
from stream_sched.stream.journal import Position

T = TypeVar("T")


class State:
    def __init__(self) -> None:
        self.engine = Engine()
        self.entries = 0
        self.journal_offset = 0  # of the commit marker that follows the last entry
        self.positions: dict[str, Position] = {"common": Position(), "emergency": Position()}
        self.seal: Seal | None = None
        self.bytes_since_seal = 0
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="engine")

    async def run(self, function: Callable[..., T], *arguments: object) -> T:
        """The engine works on a thread of its own, so a slow input holds up no other partition."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)

    def close(self) -> None:
        self._thread.submit(self._free_engine)  # after a step that may still be running
        self._thread.shutdown(wait=False)

    def _free_engine(self) -> None:
        """A traceback may hold this object until the next full collection."""
        self.engine = Engine()
