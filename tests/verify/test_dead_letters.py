import json

import pytest

from tests.verify.runs import Run, at, omm, placed, satellite, task

OPEN_RING = {"type": "Polygon", "coordinates": [[[0, 0], [1, 95]]]}
BAD = {
    "a missing field": ("horizon", {"start": at(0)}, {}),
    "an unknown satellite": ("outage", {"satellite": "Z", "start": at(0), "end": at(1)}, {}),
    "an unknown observation": ("report", {"observation": "o9", "status": "failed"}, {}),
    "an image from the future": ("report", {"observation": "o1", "status": "imaged"}, {}),
    "one bad task": ("tasks", {"tasks": [task("b"), task("c", weight=-1)]}, {"task": "c"}),
    "a window of an unknown satellite": ("tasks", {"tasks": [task("b"), task("c", on="Z")]}, {"task": "c"}),
    "a bad area": ("tasks", {"tasks": [task("c", windows=None, geometry=OPEN_RING)]}, {"task": "c"}),
    "a satellite given twice": ("fleet", {"satellites": [satellite("A"), satellite("A")]}, {"satellite": "A"}),
    "a decayed orbit, whose satellite stays as it was": (
        "fleet",
        {"satellites": [satellite("A", omm=omm(MEAN_MOTION=17.5)), satellite("B")]},
        {"satellite": "A"},
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_must_have_its_dead_letter(case):
    kind, fields, part = BAD[case]
    run = placed()
    run.send(kind, **fields)
    assert run.broken() == {"missing_dead_letter"}
    run.refuse(partial=bool(part), **part)
    assert run.broken() == set()


def test_broken_json_must_have_its_dead_letter():
    run = Run()
    run.events.append(b'{"type": "emerg')
    assert run.broken() == {"missing_dead_letter"}
    run.refuse(fleet="default", cause=None)
    assert run.broken() == set()


def test_a_clean_event_must_not_be_refused():
    run = Run()
    run.send("tasks", tasks=[task("a")])
    run.refuse()
    assert run.broken() == {"false_dead_letter"}


def test_a_recorded_log_need_not_hold_what_was_refused_whole():
    run = Run(deferred=True)
    run.refuse(cause="left out", input='{"type": "outage"}')
    assert run.broken() == set()


def test_a_clean_task_of_a_recorded_log_must_not_be_refused():
    run = Run(deferred=True)
    run.send("tasks", tasks=[task("a")])
    run.refuse(partial=True, task="a", input=json.dumps(task("a")))
    assert run.broken() == {"false_dead_letter"}


def test_an_internal_error_is_always_a_fault():
    run = Run(deferred=True)
    run.refuse(cause="left out", reason="internal_error")
    assert run.broken() == {"false_dead_letter"}


@pytest.mark.parametrize("reason", ["input_lost", "bad_json"])
def test_a_letter_that_names_no_input_is_trusted_though_nothing_marks_the_log_as_recorded(reason):
    run = Run()
    run.refuse(fleet="default", cause=None, reason=reason)
    assert run.broken() == set()


def test_an_area_must_be_refused_if_its_tile_would_replace_an_open_task_and_only_then():
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    for name, unrefused, refused in ("g#1", {"missing_dead_letter"}, set()), ("h#1", set(), {"false_dead_letter"}):
        run = Run()
        run.send("tasks", tasks=[task(name), {"id": "g", "weight": 1, "duration_s": 5, "geometry": square}])
        assert run.broken() == unrefused
        run.refuse(reason="id_taken", partial=True, task="g")
        assert run.broken() == refused
