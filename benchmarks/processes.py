"""The time and peak memory of whole processes."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from benchmarks.session import IllegalRun, legal
from stream_sched.logs import read_events
from stream_sched.verify import verify

# Linux counts a parent's memory in its child's peak, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    seconds: float
    peak_mb: float


def python(*arguments: str, environment: Mapping[str, str] | None = None) -> Usage:
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *arguments]
    done = subprocess.run(command, env={**os.environ, **(environment or {})}, capture_output=True, text=True)
    if done.returncode:
        raise IllegalRun(f"python {' '.join(arguments)} ended with {done.returncode}: {done.stderr[-500:]}")
    seconds, maxrss = map(float, done.stdout.split())
    return Usage(seconds, maxrss * _MAXRSS_BYTES / 1e6)


def replay(log: Path, environment: Mapping[str, str] | None = None) -> Usage:
    """`stream-sched replay`, with its output checked afterwards."""
    output = log.with_suffix(".out")
    usage = python("-m", "stream_sched", "replay", str(log), "--out", str(output), environment=environment)
    legal(verify(read_events(log), read_events(output)))
    return usage
