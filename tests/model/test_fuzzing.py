"""Damaged events, and extreme but valid ones, get a legal answer or a clear refusal."""

import copy
import random
import tracemalloc

import pytest

from stream_sched.model import limits
from stream_sched.model.decoding import decode_event
from stream_sched.model.parsing import parse_record
from stream_sched.model.refusals import Refused
from stream_sched.verify import verify
from tests.properties.claims import replay
from tests.properties.random_logs import as_line, random_log
from tests.properties.spoiling import places, spoil

pytestmark = pytest.mark.timeout(200)

FORTNIGHT_S = limits.MAX_HORIZON_DAYS * 86_400
TIMES = ["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.9995Z", "1970-01-01T00:00:00Z", "9999-12-31T23:59:59.999Z"]
EXTREMES = {
    **dict.fromkeys(("start", "end", "deadline", "not_before"), TIMES),
    **dict.fromkeys(("duration_s", "max_open_s", "orbit_period_s"), (0.001, 0.0015, FORTNIGHT_S)),
    **dict.fromkeys(("settle_s", "max_imaging_per_orbit_s", "lead_time_s"), (0, 1e-9, FORTNIGHT_S)),
    **dict.fromkeys(("lat", "roll_deg", "min_sun_elevation_deg"), (-90, -0.0, 0.0005, 90)),
    "lon": (-180, 180),
    "weight": (5e-324, limits.MAX_WEIGHT),
    "fov_deg": (0, 0.0005, 180),
    "max_slew_deg": (0, 0.0005, 90),
    "slew_rate_deg_s": (0.001, 1e6),
    "patience_s": (0, 1e9),
    "effort": (0, 1e-300),
    "seed": (-(2**63), 2**63 - 1),
    "MEAN_MOTION": (1.0027, 2.006, 16.2),
    "ECCENTRICITY": (0, 0.05),
    "INCLINATION": (0, 90, 180),
    "BSTAR": (0, -0.5, 0.5),
    "sensor": ("\x00", "地" * limits.MAX_ID_CHARS),
}


def extreme_log(seed):
    rng, log = random.Random(seed), copy.deepcopy(random_log(seed, length=20, spoiled=0))
    for event in log:
        for holder, key in places(event):
            if key in EXTREMES and rng.random() < 0.06:
                holder[key] = rng.choice(EXTREMES[key])
    if rng.random() < 0.3:
        rng.choice(log)["time"] = rng.choice(TIMES)
    return log


def test_damaged_events_are_decoded_or_clearly_refused():
    rng, refusals = random.Random(0), []
    for event in random_log(0, spoiled=0) * 40:
        data = bytearray(as_line(spoil(event, rng)))
        for _ in range(rng.choice([0, 0, 1, 3])):
            data[rng.randrange(len(data))] = rng.choice(b'\x00\xff"\\{}[],:-e9')
        try:
            refusals += decode_event(parse_record(bytes(data))).refusals
        except Refused as refused:
            refusals.append(refused.refusal)
    assert len(refusals) > 1000
    assert {refusal.reason for refusal in refusals} == {"bad_json", "missing_field", "invalid_field"}
    assert all(10 < len(refusal.detail) < 1000 for refusal in refusals)


@pytest.mark.parametrize("seed", range(30))
def test_extreme_values_give_a_legal_run(seed):
    log = extreme_log(seed)
    assert verify(log, replay(log)).faults == []


def test_extreme_values_need_little_memory():
    logs = [extreme_log(seed) for seed in range(8)]
    tracemalloc.start()
    try:
        assert all(map(replay, logs))
        assert tracemalloc.get_traced_memory()[1] < 200 * 2**20
    finally:
        tracemalloc.stop()
