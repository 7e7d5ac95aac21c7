"""The service opens each fleet's next horizon by itself, once."""

import orjson

from stream_sched.engine import FleetStatus
from stream_sched.model.times import DAY_MS, HOUR_MS, format_time, parse_time, wall_clock_ms
from stream_sched.stream.horizons import Cadence, Opener
from tests.stream.events import START_MS, alert, common_tasks, definition, event, task
from tests.stream.workers import until

DAILY = Cadence(DAY_MS, HOUR_MS)


def span_hours(now_h, planned_until_h):
    until_ms = None if planned_until_h is None else START_MS + planned_until_h * HOUR_MS
    opened = DAILY.next_horizon("eo", START_MS + int(now_h * HOUR_MS), until_ms)
    return opened and tuple((parse_time(opened[edge]) - START_MS) / HOUR_MS for edge in ("start", "end"))


def test_a_horizon_opens_a_lead_before_the_last_one_ends():
    assert span_hours(22.99, 24) is None
    assert span_hours(23, 24) == (24, 48)


def test_a_first_horizon_runs_from_now_to_the_first_boundary_beyond_the_lead():
    assert span_hours(10, None) == (10, 24)
    assert span_hours(23.5, None) == (23.5, 48)


def test_after_downtime_one_horizon_opens_and_the_past_is_skipped():
    assert span_hours(24 * 5 + 3, 24) == (24 * 5 + 3, 24 * 6)


def test_a_horizon_sent_by_hand_is_continued_from_its_end():
    assert span_hours(29, 30) == (30, 48)


def test_a_horizon_waits_a_while_for_tasks_on_their_way_and_is_not_offered_twice():
    fleets = {"eo": FleetStatus(0, START_MS, True, None), "undefined": FleetStatus(0, 0, False, None)}
    for backlog, look in ((False, 1), (True, 14)):
        opener = Opener(DAILY)
        opened = [len(opener.look(fleets, None, backlog=backlog)) for _ in range(40)]
        assert (opened.index(1), sum(opened)) == (look, 1)


def horizons(rig):
    return [(e["id"], e["start"], e["end"]) for e in map(orjson.loads, rig.recorded()) if e["type"] == "horizon"]


def test_a_horizon_opens_exactly_once_across_kills_and_unfinished_tasks_carry_over(rig):
    flags = "--horizon-period-s", 86400
    tomorrow = event("tasks", "later", tasks=[task("tomorrow", START_MS + DAY_MS + HOUR_MS)])
    rig.kafka.send(definition(), common_tasks(range(3)), tomorrow)
    worker = rig.start(*flags)
    rig.kafka.read_until(lambda: rig.kafka.outputs["delta"], lambda: "the first baseline")
    worker.terminate()

    without_horizons = rig.start()
    rig.kafka.apply(alert(0) | {"time": format_time(START_MS + DAY_MS - HOUR_MS)})
    without_horizons.terminate()
    for point in ("sent", "committed"):
        victim = rig.start(*flags)
        victim.arm(point)
        victim.process.join(60)
        assert victim.has_sprung()
    rig.start(*flags).await_log("found a baseline")
    rig.audit()
    days = [format_time(START_MS + day * DAY_MS) for day in range(3)]
    assert horizons(rig) == [(f"horizon-until-{days[n + 1]}", days[n], days[n + 1]) for n in range(2)]
    assert [(d["cause"], d["outcome"]) for d in rig.kafka.decisions_on("tomorrow")] == [
        (f"horizon-until-{days[2]}", "scheduled")
    ]


def test_by_the_wall_clock_neither_a_late_nor_a_future_dated_alert_moves_time(rig):
    now_ms = wall_clock_ms()
    rig.start("--horizon-period-s", 86400, clock="wall")
    rig.kafka.send(definition(time_ms=0))
    until(lambda: horizons(rig), "a horizon")
    for name, sent_ms, window_ms in [
        ("future-dated", now_ms + 400 * DAY_MS, now_ms + HOUR_MS // 2),
        ("late", now_ms - DAY_MS, now_ms - HOUR_MS),
        ("timely", now_ms, now_ms + HOUR_MS // 4),
    ]:
        rig.kafka.send(event("emergency", name, time_ms=sent_ms, tasks=[task(name, window_ms)]))
    rig.audit()
    decisions = rig.kafka.outputs["decision"]
    assert [decision["outcome"] for decision in decisions] == ["scheduled", "rejected", "scheduled"]
    assert all(now_ms <= parse_time(decision["time"]) <= wall_clock_ms() for decision in decisions)
