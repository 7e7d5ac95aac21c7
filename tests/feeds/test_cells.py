from zoneinfo import ZoneInfo

import pytest

from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.numbers import parse_degrees, parse_number, parse_seconds
from stream_sched.model.times import format_time


@pytest.mark.parametrize(
    "text",
    [
        *("-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "-1\u00a0234,5", "-1'234.5", "-1.2345e3", "-1,2345E+03"),
        *("\u22121234.5", "(1,234.5)", "1234.5-", "-\uff11234.5"),
    ],
)
def test_numbers_are_read_however_they_are_spelled(text):
    assert parse_number(text) == -1234.5


@pytest.mark.parametrize("text", ["NaN", "inf", "1e999", "1_000", "about 3", "1,2,3", "1.2.3", "#DIV/0!", "0x10", "5%"])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "-33.905",
        "-33,905",
        "33.905 S",
        "S33.905",
        "33.905°s",
        "33°54'18\"S",
        "33° 54.3\u2032 S",
        "-33 54 18",
        "-33:54:18",
    ],
)
def test_an_angle_is_never_in_the_thousands_and_may_be_in_minutes(text):
    assert parse_degrees(text, "NS") == -33.905


@pytest.mark.parametrize("text", ["33.9 E", "-33.9 S", "33°75'", "33.5°10'", "1.234.567"])
def test_an_angle_that_contradicts_itself_is_refused(text):
    with pytest.raises(ValueError, match=r"is not|has both"):
        parse_degrees(text, "NS")


@pytest.mark.parametrize(
    ("text", "unit"), [("90", ""), ("1,5", "min"), ("90 s", "min"), ("1.5min", ""), ("0:01:30", "")]
)
def test_a_duration_takes_the_unit_of_its_cell_or_else_of_its_column(text, unit):
    assert parse_seconds(text, unit, lambda mark: True) == 90


@pytest.mark.parametrize(
    "text",
    [
        *("2026-07-21T18:30:00Z", "2026-07-21 18:30", "2026/7/21 18:30 UTC", "20260721T183000Z", "21.07.2026 18:30"),
        *("2026-07-22T00:00:00+05:30", "2026-07-21T14:30:00-0400", "7/21/26 6:30 PM", "21/07/2026, 18:30"),
        *("21 Jul 2026 18:30:00.000", "July 21st, 2026 at 6:30pm", "21-Jul-26 18:30", "Tue, 21 Jul 2026 18:30:00 GMT"),
        *("2026-202T18:30:00Z", "46224.770833333", "1784658600", "1784658600000"),
    ],
)
def test_times_are_read_however_they_are_spelled(text):
    assert format_time(parse_moment(text).ms()) == "2026-07-21T18:30:00.000Z"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2026", "day or the month first"),
        ("2026-02-30", "not a day of the calendar"),
        ("2026-07-21 25:00", "not a time of day"),
        ("2026-07-21 10:00 CST", "time zone by letters"),
        ("2026", "not a date"),
        ("2026-10-25 02:30", "clocks change"),
    ],
)
def test_a_doubtful_time_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_moment(text).ms(ZoneInfo("Europe/Rome"))
