import pytest

from stream_sched.areas import circle
from stream_sched.model.refusals import Refusal
from stream_sched.report.document import Documenter
from stream_sched.verify.sky import Span
from tests.engine import desk
from tests.report.samples import (
    START_MS,
    Outputs,
    alert,
    at,
    event,
    fleet_event,
    observation,
    opening,
    run_of,
    satellite,
)


def document_of(events, outputs=()):
    return Documenter(run_of(events, outputs).fleets["eo"]).document()


def records(table):
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def test_a_task_with_only_windows_is_placed_where_they_look():
    definition = run_of([fleet_event()]).fleets["eo"].inputs.definitions[0]
    [passes] = definition.passes([(48.0, -123.0)], Span(START_MS, START_MS + 86_400_000))
    seconds = [((p.start_ms - START_MS) / 1000, (p.end_ms - START_MS) / 1000) for p in passes]
    windows = [
        {"satellite": p.satellite, "start": at(start), "end": at(end), "roll_deg": p.roll_deg}
        for p, (start, end) in zip(passes, seconds, strict=True)
    ]
    tasks = [{"id": name, "weight": 1, "duration_s": 5, "windows": own} for name, own in (("a", windows), ("b", []))]
    seen, unseen = records(document_of([fleet_event(), event("tasks", "t", tasks=tasks)])["tasks"])
    assert (seen["lat"], seen["lon"]) == pytest.approx((48, -123), abs=0.5)
    assert unseen["lat"] is None


def test_an_area_comes_with_its_tiles_and_an_outline_unbroken_by_the_antimeridian(day):
    tasks = {task["id"]: task for task in records(document_of(day.events, day.outputs)["tasks"])}
    longitudes = [lon for lon, _ in tasks["flood"]["outline"][0]]
    assert max(longitudes) - min(longitudes) == 1
    assert sum(task["weight"] for task in tasks.values() if task["area"] == "flood") == pytest.approx(90, abs=0.01)
    assert "off the globe" not in tasks


def test_passes_after_an_alert_say_what_rules_them_out():
    events = [
        *opening(),
        alert("any", 0, 20, 20),
        alert("soon", 0, 20, 20, deadline=at(1)),
        alert("sar", 0, 20, 20, sensor="sar"),
    ]
    obstacles = {}
    for each in records(document_of(events)["passes"]):
        obstacles.setdefault(each["task"], set()).add(each["obstacle"])
    assert obstacles == {"any": {None, "too dark"}, "soon": {"after the deadline", "too dark"}, "sar": {"wrong sensor"}}


def test_a_track_follows_the_orbit_in_force_at_each_moment():
    fresh = fleet_event("fresh", 43_200, satellites=[satellite("north", 90)])
    old, both = (document_of(events)["satellites"][0]["track"] for events in (opening(), [*opening(), fresh]))
    switch = (START_MS + 43_200_000 - old["start_ms"]) // old["step_ms"]
    assert both["lon"][:switch] == old["lon"][:switch]
    assert both["lon"][switch] != old["lon"][switch]


def test_a_document_kept_up_to_date_equals_one_made_afresh(day):
    run = run_of(day.events[:5], [])
    documenter = Documenter(run.fleets["eo"])
    documenter.document()
    run.take_events(day.events[5:])
    run.take_outputs(day.outputs)
    assert documenter.document() == document_of(day.events, day.outputs)


def test_outputs_from_another_log_are_pointed_out():
    document = document_of(opening(), Outputs().delta(observation("a", 100, "stranger")))
    assert document["notices"] == ["The events lack 1 of the tasks in the schedule, such as stranger."]


def test_an_outage_that_the_scheduler_could_not_take_is_not_drawn():
    outages = [event("outage", name, satellite="north", start=at(10), end=at(20)) for name in ("taken", "lost")]
    letter = Refusal("internal_error", "it failed").dead_letter(
        b"", fleet="eo", time_ms=0, cause="lost", source="log:5"
    )
    assert [outage["cause"] for outage in document_of([*opening(), *outages], [letter])["outages"]] == ["taken"]


def test_an_event_dated_years_ahead_does_not_squeeze_the_timeline():
    span = document_of([*opening(), alert("typo", 10 * 365 * 86_400, 0, 0)])["span"]
    assert span["end_ms"] - span["start_ms"] == 30 * 3_600_000


def test_a_cancel_of_what_was_never_tasked_is_not_shown_as_a_task():
    outputs = Outputs().decision("stranger", "cancelled").decision("town-1", "cancelled")
    assert [decision["task"] for decision in records(document_of(opening(), outputs)["decisions"])] == ["town-1"]


@pytest.mark.parametrize("has_fleet", [True, False])
@pytest.mark.parametrize(("order", "area", "tiles"), [(1, None, 0), (-1, "g", 4)], ids=["task first", "area first"])
def test_a_task_named_like_a_tile_is_drawn_as_sent_and_a_refused_area_has_no_tiles(has_fleet, order, area, tiles):
    bench, flying = desk.Desk(), desk.satellite(omm=desk.orbit())
    if has_fleet:
        bench.fleet(flying)
    bench.alert(*[desk.task("g#2", 40, lat=45, lon=10), desk.task("g", 9, geometry=circle(45, 10, 30))][::order])
    bench.fleet(flying)
    document = Documenter(run_of(bench.events, bench.outputs).fleets["default"]).document()
    drawn = {task["id"]: task for task in records(document["tasks"])}
    assert (drawn["g#2"]["weight"], drawn["g#2"]["area"]) == (40, area)
    assert sum(task["area"] == "g" for task in drawn.values()) == tiles
