"""A small replay as a whole process, with the compile cache warm and cold."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.cases import Setup
from benchmarks.processes import python, replay
from benchmarks.session import Session
from benchmarks.tables import Row, Table, target, targets

_IMPORTS_ALLOWED = 4


def run(setup: Setup) -> Iterator[Table]:
    case = min(setup.cases("paper"), key=lambda case: len(case.lines)).with_policy(effort=setup.depth.effort)
    search_s = median(sum(Session(case.lines).seconds["horizon"]) for _ in setup.seeds())
    with TemporaryDirectory() as folder:
        log = case.write(Path(folder, "log.jsonl"))
        # In turns, so that a busy moment slows all three alike.
        rounds = [
            (python("-c", "import numba"), python("-m", "stream_sched", "--help"), replay(log)) for _ in setup.seeds()
        ]
        import_s, help_s, warm_s = (median(usage.seconds for usage in usages) for usages in zip(*rounds, strict=True))
        rows: list[Row] = [
            ('`python -c "import numba"`', import_s),
            ("`stream-sched --help`", help_s),
            (f"replay of {case.name}, cache warm", warm_s),
            ("its search alone", search_s),
        ]
        if setup.depth.cold_compile:
            cold = replay(log, {"STREAM_SCHED_CACHE_DIR": str(Path(folder, "empty-cache"))})
            rows.append(("the cold compile, on top", cold.seconds - warm_s))
    yield Table("Start-up", ["process", "seconds"], rows)
    check = target(
        "seconds of the replay, less its search / import numba", warm_s - search_s, import_s, "≤", _IMPORTS_ALLOWED
    )
    yield targets("start-up", [check])
