import pytest

from stream_sched.feeds.alerts import AlertOptions
from stream_sched.feeds.alerts.tasking import Tasking
from tests.feeds.alerts.samples import firms, imported, only_task, standing, tasks_of

FIRST = (40.0, 20.0, "0024", 150)


def line_of_fire(first, last, clock, day=20):
    return [(40.0, round(20 + step / 100, 2), clock, 150, "n", day) for step in range(first, last)]


def test_neighbouring_pixels_are_one_fire_at_their_centre():
    near, far = tasks_of(imported(firms(FIRST, (40.01, 20.02, "0024", 50), (40.2, 20.0, "0130", 150))))
    assert (near["lat"], near["lon"], near["meta"]["title"]) == (40.005, 20.01, "Fire of 2 hot pixels, 200 MW")
    assert far["lat"] == 40.2


def test_a_fire_may_straddle_the_antimeridian():
    assert abs(only_task(firms((66.0, 179.99, 1, 90), (66.0, -179.99, 1, 90)))["lon"]) == 180


@pytest.mark.parametrize(
    ("clock", "time"), [("0024", "00:24"), ("603", "06:03"), ("5", "00:05"), ("24", "00:24"), ("13:07", "13:07")]
)
def test_the_time_of_day_is_read_padded_or_not(clock, time):
    assert imported(firms((40, 20, clock, 150))).events[0]["time"] == f"2026-07-20T{time}:00.000Z"


@pytest.mark.parametrize(("confidence", "tasks"), [("l", 0), ("low", 0), (29, 0), (30, 1), ("nominal", 1), ("h", 1)])
def test_confidence_is_read_in_each_spelling(confidence, tasks):
    assert len(imported(firms((*FIRST, confidence))).events) == tasks


def test_overpasses_are_not_added_up():
    assert imported(firms((40, 20, "0100", 60), (40, 20, "1300", 60))).skipped == {"below the threshold": 1}


def test_a_growing_fire_keeps_its_id_and_becomes_an_area():
    grown = only_task(firms(*line_of_fire(-20, 5, "1300"), FIRST))
    assert grown["id"] == only_task(firms(FIRST))["id"] == "firms-40.00N-20.00E"
    assert grown["geometry"]["type"] == "Polygon"


def test_a_watched_fire_keeps_its_id_when_its_first_pixels_age_out():
    memory = Tasking(AlertOptions())
    days = firms(*line_of_fire(0, 6, "0100")), firms(*line_of_fire(4, 9, "0100", 21))
    assert list(standing(*(imported(day, memory=memory) for day in days))) == ["firms-40.00N-20.00E"]


def test_watched_fires_join_and_part_without_loss_or_repeats():
    memory = Tasking(AlertOptions())
    apart = [firms(*line_of_fire(0, 2, "0100", day), *line_of_fire(12, 14, "0100", day)) for day in (20, 22)]
    polls = [imported(day, memory=memory) for day in (apart[0], firms(*line_of_fire(0, 14, "0100", 21)), apart[1])]
    assert [len(standing(*polls[:count])) for count in (1, 2, 3)] == [2, 1, 2]
    assert imported(apart[1], memory=memory).events == []


def test_a_bad_row_is_named_and_the_rest_go_on():
    result = imported(firms((40, 20, "2475", 150), FIRST))
    assert result.problems == ['feed: row 2, column "acq_time": "2475" is not a time of day as HHMM']
    assert len(result.events) == 1
