"""One satellite's orbit, and the span over which SGP4 can be believed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sgp4.api import WGS72, Satrec

from stream_sched.orbits.mean_elements import MeanElements, OrbitError, read_omm, read_tle

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["Orbit", "OrbitError"]

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SGP4_EPOCH = datetime(1949, 12, 31, tzinfo=UTC)
_DAY_MS = 86_400_000
_MAX_AGE_YEARS = 30
_MAX_AGE_MIN = _MAX_AGE_YEARS * 525_960
_REENTRY_KM = 80.0
# SGP4 squares a drag polynomial, so an orbit that has shrunk to nothing swells again, and no error is reported.
_MAX_GROWTH = 1.5


class Orbit:
    """SGP4 mean elements, known to describe an Earth orbit at their epoch."""

    def __init__(self, elements: MeanElements) -> None:
        _check_ranges(elements)
        self._elements = elements
        self._model = _sgp4_model(elements)
        if not _in_orbit(self._model, 0.0):
            raise OrbitError(f"the orbit has decayed: its perigee is under {_REENTRY_KM:.0f} km at its own epoch")
        self.catalog_number = elements.catalog_number
        self.eccentricity = elements.eccentricity
        self.inclination_deg = elements.inclination_deg
        self.period_s = 86_400 / elements.revolutions_per_day
        self.altitude_km: float = (self._model.a - 1) * self._model.radiusearthkm
        self.epoch_ms = round((elements.epoch - _UNIX_EPOCH) / timedelta(milliseconds=1))

    @classmethod
    def from_tle(cls, line1: str, line2: str) -> Orbit:
        return cls(read_tle(line1, line2))

    @classmethod
    def from_omm(cls, fields: Mapping[str, Any]) -> Orbit:
        return cls(read_omm(fields))

    @cached_property
    def lifetime_ms(self) -> tuple[int, int]:
        """The first and last moment at which the elements describe an orbit."""
        model = _sgp4_model(self._elements)  # our own: probing reads state that another thread's call would overwrite
        before_min, after_min = _minutes_in_orbit(model, -1), _minutes_in_orbit(model, 1)
        return self.epoch_ms - before_min * 60_000, self.epoch_ms + after_min * 60_000

    def check(self, at_ms: int) -> None:
        """Raise OrbitError if the satellite has decayed, or cannot be propagated, by then."""
        first_ms, last_ms = self.lifetime_ms
        if first_ms <= at_ms <= last_ms:
            return
        subject = f"the orbit of {self._elements.epoch.date()}"
        if at_ms < first_ms:
            raise OrbitError(f"{subject} cannot be propagated back before {_date(first_ms)}")
        if last_ms == self.epoch_ms + _MAX_AGE_MIN * 60_000:
            raise OrbitError(f"{subject} cannot be propagated for more than {_MAX_AGE_YEARS} years")
        raise OrbitError(f"{subject} has decayed: SGP4 cannot follow it past {_date(last_ms)}")

    def inertial_state(self, times_ms: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """TEME positions in km and velocities in km/s; NaN outside the lifetime."""
        first_ms, last_ms = self.lifetime_ms
        alive_ms = times_ms.clip(first_ms, last_ms)
        days, rest_ms = divmod(alive_ms, _DAY_MS)
        errors, position_km, velocity_km_s = self._model.sgp4_array(days + 2_440_587.5, rest_ms / _DAY_MS)
        lost = (errors != 0) | (alive_ms != times_ms)
        position_km[lost] = velocity_km_s[lost] = math.nan
        return position_km, velocity_km_s


def _check_ranges(elements: MeanElements) -> None:
    for name, value, low, high in (
        ("epoch year", elements.epoch.year, 1957, 2200),
        ("mean motion, in revolutions a day,", elements.revolutions_per_day, 0.03, 20),
        ("eccentricity", elements.eccentricity, 0, 0.999),
        ("inclination", elements.inclination_deg, 0, 180),
        ("ascending node", elements.ascending_node_deg, -360, 360),
        ("argument of perigee", elements.perigee_argument_deg, -360, 360),
        ("mean anomaly", elements.mean_anomaly_deg, -360, 360),
        ("drag term BSTAR", elements.bstar, -100, 100),
    ):
        if not low <= value <= high:
            raise OrbitError(f"the {name} is {value:g}; it must be from {low} to {high}")


def _sgp4_model(elements: MeanElements) -> Satrec:
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        0,  # the catalogue number plays no part, and the library refuses long ones
        (elements.epoch - _SGP4_EPOCH) / timedelta(days=1),
        elements.bstar,
        0.0,  # nor do the two derivatives of the mean motion
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee_argument_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.revolutions_per_day * math.tau / 1440,
        math.radians(elements.ascending_node_deg),
    )
    return model


def _in_orbit(model: Satrec, minutes: float) -> bool:
    error, _, _ = model.sgp4_tsince(minutes)
    perigee_km = (model.am * (1 - model.em) - 1) * model.radiusearthkm
    return bool(error == 0 and perigee_km >= _REENTRY_KM and model.am <= _MAX_GROWTH * model.a)


def _minutes_in_orbit(model: Satrec, direction: int) -> int:
    """Walk out from the epoch in strides too short to step over a decay, then bisect the last one."""
    good, bad = 0, 1
    while _in_orbit(model, direction * bad):
        if bad == _MAX_AGE_MIN:
            return bad
        good, bad = bad, min(math.ceil(bad * 1.5), _MAX_AGE_MIN)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if _in_orbit(model, direction * middle) else (good, middle)
    return good


def _date(time_ms: int) -> str:
    return f"{_UNIX_EPOCH + timedelta(milliseconds=time_ms):%Y-%m-%d %H:%M} UTC"
