"""Measure stream-sched beside its peers. Each part prints Markdown tables; every schedule is checked by `verify`."""

from __future__ import annotations

import argparse
import os
import platform
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from time import perf_counter

from benchmarks.cases import DEPTHS, Case, Setup
from benchmarks.scenarios import SCENARIOS
from benchmarks.session import IllegalRun

_PARTS = ("revenue", "front", "windows", "emergencies", "scale", "startup", "paper", "sweeps")


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(argv)
    if unknown := [part for part in options.parts if part not in (*_PARTS, "logs")]:
        parser.error(f"there is no part {unknown[0]!r}")
    try:
        setup = _setup(options)
        print(
            f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {options.depth} depth\n"
        )
        for part in options.parts or _PARTS:
            if part == "logs":
                _write_logs(setup, options)
            else:
                _run(part, setup)
    except ModuleNotFoundError as error:
        parser.exit(2, f"{error.name} is missing: install the peers with pip install -e '.[benchmarks]'\n")
    except (OSError, IllegalRun) as error:
        parser.exit(1 if isinstance(error, IllegalRun) else 2, f"error: {error}\n")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(_PARTS)} (default: all); logs only writes the scenarios")
    add("--depth", choices=DEPTHS, default="standard", help="quick only shows that it works; standard takes 20 minutes")
    add("--seeds", type=_positive, help="how many solver seeds, in every part")
    add("--scenario", action="append", default=[], choices=SCENARIOS, help="measure on this scenario; may be repeated")
    add("--scenario-seed", type=_positive, default=1, help="draws other orbits and tasks")
    add("--log", action="append", default=[], type=Path, help="measure on this event log; may be repeated")
    add(
        "--goal",
        action="append",
        default=[],
        type=_goal,
        metavar="CASE=R[,R]",
        help="revenue to reach at effort 1[,10]",
    )
    add("--windows", action="store_true", help="for logs: ready-made windows in place of coordinates")
    add("--stations", action="store_true", help="for logs: two polar ground stations")
    add("--out", type=Path, default=Path("build/benchmarks"), help="the folder for tables, the plot and logs")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _goal(text: str) -> tuple[str, list[float]]:
    name, _, revenues = text.partition("=")
    try:
        return name, [float(revenue) for revenue in revenues.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like city=4000") from None


def _setup(options: argparse.Namespace) -> Setup:
    depth = DEPTHS[options.depth]
    if options.seeds:
        depth = depth._replace(seeds=options.seeds, long_seeds=options.seeds, experiment_seeds=options.seeds)
    logs = tuple(map(Case.read, options.log))
    options.out.mkdir(parents=True, exist_ok=True)
    return Setup(depth, tuple(options.scenario), logs, options.scenario_seed, dict(options.goal), options.out)


def _run(part: str, setup: Setup) -> None:
    print(f"{part} ...", file=sys.stderr, flush=True)
    began, module = perf_counter(), import_module(f"benchmarks.parts.{part}")
    with (setup.folder / f"{part}.md").open("w", encoding="utf-8") as file:
        for table in module.run(setup):
            for stream in (sys.stdout, file):
                print(table, file=stream, flush=True)
    print(f"{part} took {perf_counter() - began:.0f} s", file=sys.stderr)


def _write_logs(setup: Setup, options: argparse.Namespace) -> None:
    for name in setup.scenarios or ("paper", "city", "mega"):
        scenario = replace(setup.scenario(name), coordinates=not options.windows, stations=options.stations)
        print(Case.generated(scenario).write(setup.folder / f"{name}.jsonl"))


if __name__ == "__main__":
    sys.exit(main())
