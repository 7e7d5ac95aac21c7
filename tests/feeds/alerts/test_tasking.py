import pytest

from stream_sched import Scheduler
from stream_sched.feeds.alerts import AlertOptions
from stream_sched.feeds.alerts.severity import default_table_text, load_table
from stream_sched.feeds.alerts.tasking import Tasking
from stream_sched.model.events import Policy
from tests.feeds.alerts.samples import (
    cap,
    collection,
    gdacs_event,
    gdacs_rss,
    imported,
    info,
    only_task,
    quake,
    standing,
    tasks_of,
)

DAY_MINUTES = 24 * 60


@pytest.fixture
def poll():
    memory = Tasking(AlertOptions())
    return lambda *feeds: imported(*feeds, memory=memory)


def test_importing_twice_adds_nothing():
    assert imported(quake(), quake()).events == imported(quake()).events


def test_a_revision_is_a_new_event_for_the_same_task():
    first, second = imported(quake(mag=7.1, minutes=30), quake()).events
    assert first["id"] != second["id"] and first["tasks"][0]["id"] == second["tasks"][0]["id"]
    assert (first["tasks"][0]["weight"], second["tasks"][0]["weight"]) == (500, 2500)


def test_a_revision_that_changes_nothing_or_comes_late_gives_no_event(poll):
    poll(quake())
    assert poll(quake(minutes=20)).skipped == {"nothing new": 1}
    assert poll(quake(mag=7.5, minutes=15)).skipped == {"superseded by a later revision": 1}


def test_a_downgrade_withdraws_once_and_an_upgrade_reopens(poll):
    feeds = quake(), quake(mag=4, minutes=20), quake(mag=4, minutes=20), quake(minutes=30)
    events = [event for feed in feeds for event in poll(feed).events]
    assert [event["type"] for event in events] == ["emergency", "cancel", "emergency"]
    assert len({event["id"] for event in events}) == 3 and events[1]["earlier_only"]


def test_a_separate_import_withdraws_a_downgrade_when_asked_to():
    downgrade = imported(quake(mag=4, minutes=20), memory=Tasking(AlertOptions(withdraw_skipped=True)))
    assert standing(imported(quake()), downgrade) == {}


def test_a_late_review_gives_no_new_deadline_unless_it_is_more_severe(poll):
    poll(quake())
    assert poll(quake(mag=6.3, minutes=10 * DAY_MINUTES)).skipped == {"revised long after the event": 1}
    assert len(poll(quake(mag=7.3, minutes=11 * DAY_MINUTES)).events) == 1
    assert imported(quake(minutes=31 * DAY_MINUTES)).events == []


def test_a_quake_in_two_feeds_with_no_shared_id_is_tasked_once():
    result = imported(gdacs_rss(), quake())
    assert (len(result.events), result.skipped) == (1, {"also in another feed": 1})


@pytest.mark.parametrize(
    "other",
    [gdacs_rss(time="12:02:00"), gdacs_rss("40 -120.4"), quake("us2"), gdacs_event(sourceid="us2")],
    ids=["later", "farther", "same feed", "other id"],
)
def test_two_quakes_close_together_stay_two(other):
    assert len(standing(imported(quake(), other))) == 2


def test_the_more_severe_feed_sets_the_task_and_the_other_cannot_withdraw_it(poll):
    polls = [poll(quake()), poll(gdacs_rss(level="Red")), poll(quake(mag=3, minutes=40))]
    assert [task["weight"] for task in standing(*polls).values()] == [2500]


def test_a_feed_read_again_gives_nothing(poll):
    feeds = collection(quake()), gdacs_rss(level="Red"), cap(), cap("B1", 2, {"A": 1}), cap("B2", 2, {"A": 1})
    assert poll(*feeds).events
    assert [poll(feed).events for feed in feeds] == [[]] * len(feeds)


def test_each_tile_of_a_severe_area_outweighs_a_common_task():
    assert only_task(cap())["weight"] / Policy().max_area_tiles > 10


def test_a_table_overrides_only_what_it_names():
    task = only_task(quake(mag=5.1), table="[levels.severe]\nweight = 9\n[scales.magnitude]\nsevere = 5")
    assert (task["weight"], task["duration_s"]) == (9, 15)
    assert load_table(default_table_text()) == load_table()


def test_the_least_magnitude_replaces_the_threshold_for_quakes_only():
    feed = collection(quake("a", 2.5), quake("b", 2.4), quake("c", 6.5))
    assert [task["weight"] for task in tasks_of(imported(feed, min_magnitude=2.5))] == [25, 500]
    assert len(imported(feed, cap(), min_magnitude=7).events) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("treshold = 1", "treshold is not a setting"),
        ('threshold = "grave"', "threshold must be one of minor, moderate, severe, extreme"),
        ("[levels.severe]\nweight = -1", "levels.severe.weight should be greater than 0"),
        ("[levels.severe]\ndeadline_h = nan", "levels.severe.deadline_h should be a finite number"),
        ("weight =", "line 1|end of document"),
    ],
)
def test_a_bad_table_names_its_fault(text, message):
    with pytest.raises(ValueError, match=message):
        load_table(text)


def test_the_scheduler_opens_an_upgrade_after_a_cancel_of_what_it_never_had():
    chain = cap("B", 2, {"A": 1}, infos=info("Minor")), cap("C", 3, {"A": 1, "B": 2})
    scheduler = Scheduler()
    outputs = [output for message in chain for event in imported(message).events for output in scheduler.process(event)]
    outcomes = [output["outcome"] for output in outputs if output["task"] == only_task(cap())["id"]]
    assert outcomes == ["cancelled", "waiting"]
