"""A fleet's definition as arrays, and the geometry that follows from it alone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from stream_sched.engine.cutting import Ints
from stream_sched.engine.state import Definition, HorizonRow
from stream_sched.engine.uplink import Uplink
from stream_sched.model.events import Policy, Satellite, Station, ms_at_least, ms_at_most
from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.ephemeris import Ephemeris
from stream_sched.planning import Merging, Sensors
from stream_sched.tiling import orbit_of

Span = tuple[int, int]
Place = tuple[float, float]


class Constellation:
    """Holds only what can be computed again, so a background search may share it."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        # Not validated again: what one release accepted, a stricter one must still open.
        self.satellites = [Satellite.model_construct(**fields) for fields in definition.satellites]
        self.policy = Policy.model_construct(**definition.policy)
        self.ids = [satellite.id for satellite in self.satellites]
        self.index = {name: i for i, name in enumerate(self.ids)}
        self.merging = Merging[self.policy.merging.upper()]
        self.patience_ms = None if self.policy.patience_s is None else ms_at_most(self.policy.patience_s)
        self._orbits = [orbit_of(satellite) for satellite in self.satellites]
        self.sensors = _sensors(self.satellites, self._orbits)
        self.sensor_codes = {name: code for code, name in enumerate(dict.fromkeys(s.sensor for s in self.satellites))}
        self._max_slew_deg = np.array([satellite.max_slew_deg for satellite in self.satellites], np.float64)
        codes = [self.sensor_codes[satellite.sensor] for satellite in self.satellites]
        max_roll_mdeg = np.rint(self._max_slew_deg * 1000)
        self.limits = np.column_stack((_longest_ms(self.sensors), max_roll_mdeg, codes)).astype(np.int64)
        lowest_suns = (satellite.min_sun_elevation_deg for satellite in self.satellites)
        self._min_sun_deg = np.array([-np.inf if sun is None else sun for sun in lowest_suns])
        stations = [Station.model_construct(**fields) for fields in definition.stations]
        self.uplink = Uplink(self._orbits, stations, definition.lead_time_ms)
        self._skies: dict[Span, tuple[Ephemeris, dict[Place, Ints]]] = {}

    def spans(self, horizons: Iterable[HorizonRow]) -> list[Span]:
        """Horizons, joined where they overlap by so much that any observation lies wholly in one of them."""
        longest_ms = int(self.sensors.max_open_ms.max())
        spans: list[Span] = []
        for start_ms, end_ms in sorted((h.start_ms, h.end_ms) for h in horizons):
            if spans and min(start_ms + longest_ms, end_ms) <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(spans[-1][1], end_ms)
            else:
                spans.append((start_ms, end_ms))
        return spans

    def passes(self, span: Span, places: Sequence[Place]) -> list[Ints]:
        """For each place, its rows as `cut_passes` takes them. The caller fills in the task and the span."""
        ephemeris, known = self._sky(span)
        if new := [place for place in dict.fromkeys(places) if place not in known]:
            lat_deg, lon_deg = np.array(new, np.float64).T.copy()
            found = ephemeris.passes(lat_deg, lon_deg, self._max_slew_deg)
            dark = found.sun_elevation_deg < self._min_sun_deg[found.satellite]
            rows = np.array((*found[:5], found.target, dark), np.int64).T.copy()
            edges = found.target.searchsorted(np.arange(len(new) + 1)).tolist()
            known.update(zip(new, (rows[first:last] for first, last in pairwise(edges)), strict=True))
        return [known[place] for place in places]

    def lost_ms(self, span: Span) -> dict[str, int]:
        """The satellites whose orbits give out before the span's end, and when."""
        return {self.ids[satellite]: at_ms for satellite, at_ms in self._sky(span)[0].lost_ms().items()}

    def forget_all_but(self, spans: Iterable[Span]) -> None:
        self._skies = {span: sky for span in spans if (sky := self._skies.get(span))}

    def _sky(self, span: Span) -> tuple[Ephemeris, dict[Place, Ints]]:
        if (sky := self._skies.get(span)) is None:
            sky = self._skies[span] = Ephemeris(self._orbits, *span), {}
        return sky


def _sensors(satellites: Sequence[Satellite], orbits: Sequence[Orbit | None]) -> Sensors:
    periods_s = (
        s.orbit_period_s or (orbit.period_s if orbit else 0) for s, orbit in zip(satellites, orbits, strict=True)
    )
    return Sensors(
        fov_mdeg=_column(ms_at_most(s.fov_deg) for s in satellites),
        slew_rate_deg_s=np.array([s.slew_rate_deg_s for s in satellites], np.float64),
        settle_ms=_column(ms_at_least(s.settle_s) for s in satellites),
        max_open_ms=_column(ms_at_most(s.max_open_s) for s in satellites),
        orbit_period_ms=_column(map(ms_at_least, periods_s)),
        max_imaging_ms=_column(ms_at_most(s.max_imaging_per_orbit_s) for s in satellites),
    )


def _longest_ms(sensors: Sensors) -> Ints:
    """The longest task that an idle satellite can image. A budget of a whole period or more limits nothing."""
    budget_binds = sensors.max_imaging_ms < sensors.orbit_period_ms
    return np.where(budget_binds, np.minimum(sensors.max_open_ms, sensors.max_imaging_ms), sensors.max_open_ms)


def _column(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
