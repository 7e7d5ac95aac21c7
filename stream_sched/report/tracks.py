"""Each satellite as the page draws it: its budget, its ground track and its contacts."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np

from stream_sched.model.events import ms_at_most
from stream_sched.model.times import HOUR_MS
from stream_sched.report.inputs import Inputs
from stream_sched.verify.sky import Span

_STEP_MS = 120_000  # the page joins the samples by great circles
_STEPS_PER_DEGREE = 100
_MAX_SAMPLES = 300_000
_MARGIN_MS = 4 * HOUR_MS  # for the contacts that lead up to the span, and the tracks that run past its end


def span_to_trace(inputs: Inputs, wanted: Span, clock_ms: int) -> Span:
    """As much of it as a page of modest size can hold: if not all, the part around the clock. In whole hours."""
    satellites = max((len(definition.orbits) for definition in inputs.definitions), default=0)
    longest_ms = _MAX_SAMPLES // max(1, satellites) * _STEP_MS
    start_ms = max(wanted.start_ms, min(clock_ms - longest_ms // 2, wanted.end_ms - longest_ms))
    end_ms = min(wanted.end_ms, start_ms + longest_ms)
    return Span(start_ms // HOUR_MS * HOUR_MS - _MARGIN_MS, -(-end_ms // HOUR_MS) * HOUR_MS + _MARGIN_MS)


def describe_satellites(inputs: Inputs, span: Span) -> list[dict[str, Any]]:
    """Those that have left the fleet too. Each stretch of a track is from the orbit then in force."""
    times_ms = np.arange(span.start_ms, span.end_ms + 1, _STEP_MS)
    tracks: dict[str, Any] = defaultdict(lambda: np.full((2, len(times_ms)), np.nan))
    contacts = defaultdict(list)
    for definition, part in inputs.definitions_over(span):
        during = (part.start_ms <= times_ms) & (times_ms <= part.end_ms)
        for name, row in definition.rows.items():
            tracks[name][:, during] = definition.ephemeris.ground_track(row, times_ms[during])[:2]
        for name, station, start_ms, end_ms in definition.contacts(part):
            contacts[name].append({"station": station, "start_ms": start_ms, "end_ms": end_ms})
    latest = {name: definition for definition in inputs.definitions for name in definition.satellites}
    return [
        {
            "id": name,
            "sensor": definition.satellites[name].sensor,
            "period_ms": definition.period_ms(name),
            "budget_ms": ms_at_most(definition.satellites[name].max_imaging_per_orbit_s),
            "contacts": contacts[name],
            "track": _track(span, *tracks[name]) if name in tracks else None,
        }
        for name, definition in latest.items()
    ]


def _track(span: Span, lat_deg: Any, lon_deg: Any) -> dict[str, Any]:
    lat, lon = (
        [round(angle * _STEPS_PER_DEGREE) if math.isfinite(angle) else None for angle in angles_deg.tolist()]
        for angles_deg in (lat_deg, lon_deg)
    )
    return {"start_ms": span.start_ms, "step_ms": _STEP_MS, "lat": lat, "lon": lon}
