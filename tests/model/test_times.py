import pytest
from hypothesis import given
from hypothesis import strategies as st

from stream_sched.model.times import format_time, parse_time

NOON_MS = 1_784_548_800_000


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-20T12:00:00Z",
        "2026-07-20t12:00:00z",
        "2026-07-20 12:00:00.000000000Z",
        "2026-07-20T17:45:00+05:45",
        "2026-07-19T23:00:00-13:00",
        "2026-07-20T11:59:60Z",
    ],
)
def test_every_spelling_of_one_moment_reads_alike(text):
    assert parse_time(text) == NOON_MS


@pytest.mark.parametrize("fraction", ["0001", "0009", "000001000"])
def test_a_part_of_a_millisecond_is_rounded_the_way_asked(fraction):
    text = f"2026-07-20T12:00:00.{fraction}Z"
    assert (parse_time(text), parse_time(text, round_up=True)) == (NOON_MS, NOON_MS + 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-07-20T12:00:00", "no time zone"),
        ("2026-07-20", "RFC 3339"),
        ("20/07/2026 12:00", "RFC 3339"),
        (NOON_MS, "RFC 3339"),
        ("2026-02-30T12:00:00Z", "day"),
        ("2026-07-20T25:00:00Z", "hour"),
        ("2026-07-20T12:00:00+25:00", "offset"),
    ],
)
def test_a_bad_time_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_time(text)


@given(st.integers(parse_time("0001-01-01T00:00:00Z"), parse_time("9999-12-31T23:59:59.999Z")))
def test_a_printed_time_reads_back_and_sorts_as_text(time_ms):
    assert parse_time(format_time(time_ms)) == time_ms
    assert (format_time(time_ms) < "2026-07-20T12:00:00.000Z") == (time_ms < NOON_MS)


@pytest.mark.parametrize("text", ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:60-23:59"])
def test_the_ends_of_the_calendar_can_be_printed(text):
    assert format_time(parse_time(text))[:10] == text[:10]
