"""Sharing one interpreter between the event loop, which must stay prompt, and long computations."""

from __future__ import annotations

import asyncio
import gc
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

_BACKGROUND_NICENESS = 10
# A transaction gives up the GIL at each of its dozens of system calls, and waits this long to get it back.
_SWITCH_INTERVAL_S = 0.0002
# A full collection stops every thread for as long as it takes to walk all schedules, so it must be rare.
_GC_THRESHOLDS = (2_000, 5, 200)


def tune_interpreter() -> None:
    """Call once everything is imported and compiled: the collector never walks those objects again."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.collect()
    gc.freeze()
    gc.set_threshold(*_GC_THRESHOLDS)


async def in_background(function: Callable[[], T]) -> T:
    """Run on a thread of its own that yields the processor to alerts, and that no shutdown waits for."""
    future: Future[T] = Future()

    def run() -> None:
        if not future.set_running_or_notify_cancel():
            return
        _lower_priority()
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="background", daemon=True).start()
    return await asyncio.wrap_future(future)


def _lower_priority() -> None:
    if sys.platform == "linux":  # elsewhere niceness belongs to the whole process
        with suppress(OSError):
            os.nice(_BACKGROUND_NICENESS)
