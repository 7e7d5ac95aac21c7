import subprocess
import sys

import numpy as np
import pytest
from sgp4 import omm as sgp4_omm
from sgp4.api import Satrec

from stream_sched.orbits import Orbit, OrbitError
from tests.orbits.samples import DAY_MS, FALLING, GEOSYNCHRONOUS, MOLNIYA, POLAR, START_MS, omm


def test_an_orbit_knows_its_epoch_period_and_altitude():
    orbit = Orbit.from_omm(POLAR)
    assert orbit.epoch_ms == START_MS - DAY_MS // 4
    assert orbit.period_s == pytest.approx(5930, abs=1)
    assert orbit.altitude_km == pytest.approx(700, abs=3)
    assert Orbit.from_omm(GEOSYNCHRONOUS).altitude_km == pytest.approx(35_786, abs=5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"MEAN_MOTION": 0}, "mean motion"),
        ({"ECCENTRICITY": 1.2}, "eccentricity is 1.2"),
        ({"INCLINATION": 181}, "inclination is 181"),
        ({"EPOCH": "0025-01-01T00:00:00"}, "epoch year is 25"),
        ({"MEAN_MOTION": 17.5}, "decayed"),
        ({"ECCENTRICITY": 0.3, "MEAN_ANOMALY": 180}, "decayed"),
    ],
)
def test_elements_that_are_no_orbit_are_refused(changes, message):
    with pytest.raises(OrbitError, match=message):
        Orbit.from_omm(omm(**changes))


@pytest.mark.parametrize("fields", [POLAR, MOLNIYA, GEOSYNCHRONOUS])
def test_a_sound_orbit_passes_a_year_either_way_but_not_a_century(fields):
    orbit = Orbit.from_omm(fields)
    for direction in (-1, 1):
        orbit.check(START_MS + direction * 365 * DAY_MS)
        with pytest.raises(OrbitError, match="the orbit of 2025-02-28"):
            orbit.check(START_MS + direction * 36_500 * DAY_MS)


def test_a_decayed_orbit_stays_decayed_when_sgp4_stops_saying_so():
    orbit, model = Orbit.from_omm(FALLING), Satrec()
    sgp4_omm.initialize(model, FALLING)
    errors = [model.sgp4_tsince(day * 1440)[0] for day in range(200)]
    decay_day = np.flatnonzero(errors)[0]
    assert 0 in errors[decay_day:]
    orbit.check(orbit.epoch_ms + (decay_day - 2) * DAY_MS)
    for day in range(decay_day, 200):
        with pytest.raises(OrbitError, match="has decayed"):
            orbit.check(orbit.epoch_ms + day * DAY_MS)
    assert np.isnan(orbit.inertial_state(orbit.epoch_ms + np.arange(decay_day, 200) * DAY_MS)).all()


def test_reading_an_orbit_does_not_load_numba():
    code = "import sys; from stream_sched.orbits import Orbit; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
