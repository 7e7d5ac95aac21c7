"""Time and memory of a whole replay, at 10,000 tasks and at 100,000."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import Setup
from benchmarks.processes import replay
from benchmarks.tables import Table, target, targets
from stream_sched.engine import warm_up


def run(setup: Setup) -> Iterator[Table]:
    warm_up()  # fills the cache for the processes below
    effort = setup.depth.scale_effort
    with TemporaryDirectory() as folder:
        used = {
            case.name: replay(case.with_policy(effort=effort).write(Path(folder, "log.jsonl")))
            for case in setup.cases("mega", "giga")
        }
    rows = [(name, *usage) for name, usage in used.items()]
    yield Table(f"A whole replay at effort {effort:g}", ["case", "seconds", "peak MB"], rows)
    if "mega" in used:
        checks = [target("mega: peak MB / 1 GB", used["mega"].peak_mb, 1000, "<", 1)]
        if "giga" in used:
            checks.append(target("seconds on giga / on mega", used["giga"].seconds, used["mega"].seconds, "≤", 12))
            checks.append(target("peak MB on giga / on mega", used["giga"].peak_mb, used["mega"].peak_mb, "≤", 12))
        yield targets("scale", checks)
