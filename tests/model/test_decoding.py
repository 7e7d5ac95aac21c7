import json

import pytest

from stream_sched.model import limits
from stream_sched.model.decoding import decode_event, suggest
from stream_sched.model.parsing import parse_record
from stream_sched.model.refusals import Refused
from tests.verify.runs import START_MS, at, satellite, task

POINT = {"id": "quake", "weight": 40, "duration_s": 15, "lat": 14.6, "lon": -93.0}


def event(kind="emergency", **fields):
    return {"type": kind, "id": "e1", "time": at(0)} | fields


def decode(raw):
    return decode_event(parse_record(raw))


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def test_an_event_is_read_with_its_defaults():
    decoded = decode(event(tasks=[POINT]))
    assert (decoded.event.fleet, decoded.event.clock_ms, decoded.event.tasks[0].lat) == ("default", START_MS, 14.6)
    assert decoded.refusals == decoded.warnings == []


@pytest.mark.parametrize(
    ("raw", "reason", "words"),
    [
        (b'{"type": "tasks", ', "bad_json", "broken JSON at character 19"),
        (b'{"id": "caf\xe9"}', "bad_json", "byte 12 is not UTF-8"),
        (b"[1, 2]", "bad_json", "one JSON object"),
        ({"id": {1, 2}}, "bad_json", "cannot be written as JSON"),
        ({"id": "e1"}, "missing_field", "type is missing"),
        (event("emergancy"), "invalid_field", 'did you mean "emergency"?'),
        (event("outage", start=at(0), end=at(1)), "missing_field", "satellite is missing"),
        (event(tasks=[POINT], time="2026-07-20T00:00:00"), "invalid_field", "time: has no time zone"),
        (event(tasks=POINT), "invalid_field", "tasks: should be a valid list"),
        (event("horizon", start=at(5), end=at(5)), "invalid_field", "end must be later than start"),
        (event("report", observation="o", status="ok"), "invalid_field", "status: should be 'imaged' or 'failed'"),
        (event("fleet", satellites=[satellite()], policy={"merging": "on"}), "invalid_field", "policy.merging"),
        (event("fleet", satellites=[satellite(), {"fov_deg": 4}]), "missing_field", "satellites[1].id is missing"),
        (event("fleet", satellites=[satellite(fov_deg=-1)]), "invalid_field", "no satellite is valid"),
    ],
)
def test_a_bad_event_is_refused_with_place_and_cause(raw, reason, words):
    with pytest.raises(Refused) as refused:
        decode(raw)
    assert refused.value.refusal.reason == reason
    assert words in refused.value.refusal.detail


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lat": 95}, "tasks[1].lat: should be less than or equal to 90 (got 95)"),
        ({"weight": float("nan")}, 'tasks[1].weight: should be a valid number (got "NaN")'),
        ({"weight": float("inf")}, 'tasks[1].weight: should be a valid number (got "Infinity")'),
        ({"weight": "40"}, "tasks[1].weight: should be a valid number"),
        ({"weight": True}, "tasks[1].weight: should be a valid number"),
        ({"duration_s": 0}, "tasks[1].duration_s: should be greater than or equal to 0.001"),
        ({"lon": None}, "tasks[1]: has lat but no lon"),
        ({"windows": []}, "tasks[1]: needs exactly one of"),
        ({"not_before": at(9), "deadline": at(1)}, "tasks[1]: deadline must be later than not_before"),
        (task("bad", 9, 1, lat=None, lon=None), "tasks[1].windows[0]: end must be later than start"),
        ({"meta": {"note": "x" * limits.MAX_META_BYTES}}, "tasks[1].meta: is over the limit"),
    ],
)
def test_a_bad_task_is_named_and_leaves_the_good_ones(fields, words):
    decoded = decode(json.dumps(event(tasks=[POINT, POINT | {"id": "bad"} | fields, POINT | {"id": "after"}])))
    assert [kept.id for kept in decoded.event.tasks] == ["quake", "after"]
    [refusal] = decoded.refusals
    assert (refusal.partial, refusal.task) == (True, "bad")
    assert words in refusal.detail


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: b" " * limits.MAX_EVENT_BYTES + b"{}", limits.MAX_EVENT_BYTES),
        (lambda: event(tasks=[POINT], extra=nested(limits.MAX_NESTING)), limits.MAX_NESTING),
        (lambda: b'{"a":' * 100_000 + b"1" + b"}" * 100_000, limits.MAX_NESTING),
        (lambda: event(tasks=[0] * (limits.MAX_OPEN_TASKS + 1)), limits.MAX_OPEN_TASKS),
        (lambda: event("fleet", satellites=[satellite()] * (limits.MAX_SATELLITES + 1)), limits.MAX_SATELLITES),
        (lambda: event("horizon", start=at(0), end=at(limits.MAX_HORIZON_DAYS * 86_400 + 1)), limits.MAX_HORIZON_DAYS),
        (lambda: event(tasks=[POINT], id="x" * (limits.MAX_ID_CHARS + 1)), limits.MAX_ID_CHARS),
    ],
)
def test_input_past_a_limit_is_refused_whole_and_told_the_limit(make, limit):
    with pytest.raises(Refused, match=f"{limit:,}") as refused:
        decode(make())
    assert len(refused.value.refusal.detail) < 300


@pytest.mark.parametrize(
    ("name", "meant"), [("dedline", "deadline"), ("latitude", "lat"), ("duration", "duration_s"), ("Weight", "weight")]
)
def test_an_unknown_field_gets_one_warning_with_the_nearest_name(name, meant):
    decoded = decode(event(tasks=[POINT | {name: 1}] * 3))
    assert decoded.warnings == [f'unknown field "{name}" in tasks[0] is ignored (did you mean "{meant}"?)']
    assert len(decoded.event.tasks) == 3


def test_meta_may_hold_any_field():
    decoded = decode(event(tasks=[POINT | {"meta": {"tasks": [{"anything": 1}]}}]))
    assert (decoded.event.tasks[0].meta, decoded.warnings) == ({"tasks": [{"anything": 1}]}, [])


def test_a_dead_letter_cuts_a_huge_input():
    refusal = Refused("bad_json", "broken").refusal
    letter = refusal.dead_letter("é" * 100_000, fleet="eo", time_ms=START_MS, cause=None, source="log:1")
    assert letter["input_cut"]
    assert len(letter["input"]) < 20_000


@pytest.mark.parametrize("typed", ["spot 6", "SPOT6", "Spot-6"])
def test_a_suggestion_ignores_case_and_keeps_the_known_spelling(typed):
    assert suggest(typed, ["PLEIADES 1A", "SPOT 6"]) == ' (did you mean "SPOT 6"?)'


@pytest.mark.parametrize("zone", ["+24:00", "-99:00", "+01:75"])
def test_an_impossible_offset_is_refused_in_plain_words(zone):
    with pytest.raises(Refused) as refused:
        decode(event(tasks=[POINT], time=f"2026-07-20T00:00:00{zone}"))
    assert refused.value.refusal.detail.startswith("time: has an impossible offset")
