import json
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4 import omm as sgp4_omm
from sgp4.api import Satrec
from sgp4.exporter import export_tle
from sgp4.io import fix_checksum

from stream_sched.orbits import Orbit, OrbitError
from stream_sched.orbits.mean_elements import read_omm, read_tle
from tests.orbits.samples import POLAR, omm


def written_by_sgp4(fields):
    model = Satrec()
    sgp4_omm.initialize(model, fields)
    return export_tle(model)


LINE1, LINE2 = written_by_sgp4(POLAR)


def edited(line, column, text):
    return fix_checksum(line[: column - 1] + text + line[column - 1 + len(text) :])


@pytest.mark.parametrize("number", [5, 90001])
@pytest.mark.parametrize("bstar", [0, 0.00012345, -0.00012345, 1.5])
def test_a_tle_and_its_omm_give_the_same_elements(number, bstar):
    fields = omm(NORAD_CAT_ID=number, BSTAR=bstar)
    assert read_tle(*written_by_sgp4(fields)) == read_omm(fields)


@pytest.mark.parametrize(("text", "number"), [("A0000", 100_000), ("J2345", 182_345), ("Z9999", 339_999)])
def test_alpha_5_letters_count_from_ten_and_skip_i_and_o(text, number):
    assert read_tle(edited(LINE1, 3, text), edited(LINE2, 3, text)).catalog_number == number


def test_line_ends_and_pasted_spaces_change_nothing():
    assert read_tle(f" {LINE1}  \r\n", LINE2.replace(" ", "\xa0")) == read_tle(LINE1, LINE2)


@pytest.mark.parametrize(("digits", "year"), [("56", 2056), ("57", 1957)])
def test_two_digit_years_turn_at_1957(digits, year):
    assert read_tle(edited(LINE1, 19, digits), LINE2).epoch.year == year


@pytest.mark.parametrize(
    ("line1", "line2", "message"),
    [
        (LINE2, LINE1, "line 1 must start with '1 '"),
        (LINE1, "", "line 2 must start with '2 '"),
        (LINE1[:-1], LINE2, "line 1 has 68 characters, not 69"),
        (LINE1, LINE2.replace("98.2", "98.3"), "line 2 fails its checksum"),
        (LINE1, edited(LINE2, 17, "1"), "line 2, column 17 must be blank"),
        (LINE1, edited(LINE2, 3, "90002"), "for catalogue number 90001, but line 2 is for 90002"),
        (edited(LINE1, 3, "I0001"), LINE2, "columns 3-7: 'I0001' is not a valid catalogue number"),
        (LINE1, edited(LINE2, 9, " 98,2000"), "columns 9-16: ' 98,2000' is not a valid inclination"),
        (LINE1, edited(LINE2, 27, "    nan"), "columns 27-33"),
        (edited(LINE1, 21, "400"), LINE2, "a year has no day 400"),
        (edited(LINE1, 63, "4"), LINE2, "SGP4-XP"),
    ],
)
def test_a_damaged_tle_is_refused_with_the_line_and_the_cause(line1, line2, message):
    with pytest.raises(OrbitError, match=re.escape(message)):
        read_tle(line1, line2)


def test_no_damage_to_a_tle_raises_anything_else():
    rng, refused = np.random.default_rng(1), 0
    for _ in range(2000):
        lines = [LINE1, LINE2]
        which = rng.integers(2)
        lines[which] = edited(lines[which], rng.integers(1, 67), "".join(rng.choice(list("0199 .-+eA"), 2)))
        try:
            Orbit.from_tle(*lines)
        except OrbitError:
            refused += 1
    assert 500 < refused < 1900


def test_omm_numbers_may_be_strings_and_catalogue_numbers_long():
    fields = {key: f" {value} " for key, value in POLAR.items()} | {"ECCENTRICITY": ".11E-2", "DECAY_DATE": None}
    assert read_omm(fields) == read_omm(POLAR)
    assert Orbit.from_omm(omm(NORAD_CAT_ID="799500001")).catalog_number == 799_500_001
    assert Orbit.from_omm(omm(NORAD_CAT_ID=None)).catalog_number == 0


@pytest.mark.parametrize(
    "epoch",
    [
        *["2025-03-01T00:00:00", "2025-03-01T00:00:00.000000000", "2025-03-01 00:00:00Z", "2025-03-01"],
        *["2025-060T00:00:00.0000", "2025-060T00:00:00Z", "2025-03-01T02:00:00+02:00", "2025-02-28T23:59:60"],
    ],
)
def test_every_form_of_epoch_is_read_as_utc(epoch):
    assert read_omm(omm(EPOCH=epoch)).epoch == datetime(2025, 3, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("MEAN_MOTION", None, "is missing"),
        ("BSTAR", "", "is missing"),
        ("INCLINATION", "NaN", "not a finite number"),
        ("INCLINATION", True, "not a finite number"),
        ("EPOCH", "01/03/2025", "not a time"),
        ("EPOCH", "2025-366T00:00:00", "not a time"),
        ("NORAD_CAT_ID", -3, "not a catalogue number"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "only SGP4"),
        ("TIME_SYSTEM", "TAI", "only UTC"),
    ],
)
def test_a_bad_omm_is_refused_with_the_key_and_the_cause(key, value, cause):
    with pytest.raises(OrbitError, match=f"OMM {key} .*{cause}"):
        read_omm(omm(**{key: value}))


@pytest.mark.shared
def test_real_tles_agree_with_their_omms(shared):
    lines = (shared / "data/orbits/resource_2026-04-27.tle").read_text().splitlines()
    records = json.loads((shared / "data/orbits/resource_2026-04-27.omm.json").read_text())
    assert len(records) > 100
    for line1, line2, fields in zip(lines[1::3], lines[2::3], records, strict=True):
        from_tle, from_omm = Orbit.from_tle(line1, line2), Orbit.from_omm(fields)
        next_day_ms = np.array([from_tle.epoch_ms + 86_400_000])
        assert from_tle.catalog_number == from_omm.catalog_number
        assert from_tle.inertial_state(next_day_ms)[0] == pytest.approx(
            from_omm.inertial_state(next_day_ms)[0], abs=0.1
        )
