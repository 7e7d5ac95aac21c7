"""The search for a day's windows, beside brahe and Skyfield."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median
from time import perf_counter

import numpy as np

from benchmarks.cases import Setup
from benchmarks.peers.decoder import Floats
from benchmarks.peers.geometry import Pass, brahe_passes, skyfield_seconds
from benchmarks.scenarios import START_MS, Record, places, satellites
from benchmarks.tables import Row, Table, target, targets
from stream_sched.model.times import DAY_MS
from stream_sched.orbits import Ephemeris, Orbit, Passes

_BRAHE_SHARE, _SKYFIELD_SHARE = 0.02, 0.002  # of the targets
_SAME_EDGE_MS = 500


def run(setup: Setup) -> Iterator[Table]:
    scenario = setup.scenario("mega")
    fleet, places_deg = satellites(scenario), places(scenario)
    _search(fleet, places_deg[:1])  # compiled before the clock starts
    runs = [_search(fleet, places_deg) for _ in setup.seeds()]
    passes, pairs = runs[0][0], len(fleet) * len(places_deg)
    ours_s = median(seconds for _, seconds in runs) / pairs
    brahe_sample, skyfield_sample = (
        places_deg[: 1 + round(s * len(places_deg))] for s in (_BRAHE_SHARE, _SKYFIELD_SHARE)
    )
    theirs, brahe_s = brahe_passes(fleet, brahe_sample)
    skyfield_s = skyfield_seconds(fleet, skyfield_sample)
    rows: list[Row] = [
        ("stream-sched", pairs, ours_s * 1e6, len(passes.target)),
        ("stream-sched, on brahe's pairs", "", "", int((passes.target < len(brahe_sample)).sum())),
        ("brahe", len(fleet) * len(brahe_sample), brahe_s * 1e6, len(theirs)),
        ("Skyfield", len(fleet) * len(skyfield_sample), skyfield_s * 1e6, ""),
    ]
    yield Table(f"Windows: {len(fleet)} satellites, one day", ["tool", "pairs", "µs a pair", "passes"], rows)
    errors_ms = np.array([_edge_error_ms(passes, found) for found in theirs])
    checks = [
        target("brahe's µs a pair / ours", brahe_s * 1e6, ours_s * 1e6, "≥", 100),
        target("brahe's passes that we find / all", int(np.isfinite(errors_ms).sum()), len(theirs), "≥", 1),
        target(
            "those with both edges within 0.5 s / all", int((errors_ms <= _SAME_EDGE_MS).sum()), len(theirs), "≥", 1
        ),
    ]
    yield targets("windows", checks)


def _search(fleet: list[Record], places_deg: Floats) -> tuple[Passes, float]:
    """From elements to passes, on one thread."""
    began = perf_counter()
    ephemeris = Ephemeris([Orbit.from_omm(satellite["omm"]) for satellite in fleet], START_MS, START_MS + DAY_MS)
    passes = ephemeris.passes(places_deg[:, 0], places_deg[:, 1], np.array([s["max_slew_deg"] for s in fleet]))
    return passes, perf_counter() - began


def _edge_error_ms(passes: Passes, theirs: Pass) -> float:
    """How far the worse edge is from that of our pass at the same time; infinite if we have none."""
    place, satellite, start_ms, end_ms = theirs
    rows = np.arange(*passes.target.searchsorted([place, place + 1]))
    rows = rows[
        (passes.satellite[rows] == satellite) & (passes.start_ms[rows] < end_ms) & (passes.end_ms[rows] > start_ms)
    ]
    errors_ms = np.maximum(np.abs(passes.start_ms[rows] - start_ms), np.abs(passes.end_ms[rows] - end_ms))
    return float(errors_ms.min(initial=np.inf))
