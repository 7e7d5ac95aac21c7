import json
from functools import reduce

import pytest
from jsonschema import Draft7Validator

from stream_sched import replay
from stream_sched.wire.chunks import split
from tests.kafka.events import DAY, alert, event, opening, task
from topics.generate import FOLDER, generate

DOCUMENT = json.loads((FOLDER / "asyncapi.json").read_text())


def faults_in(record):
    schema = json.loads((FOLDER / "schemas" / f"{record['type']}.json").read_text())
    Draft7Validator.check_schema(schema)
    return [error.message for error in Draft7Validator(schema).iter_errors(record)]


def references_in(node):
    if isinstance(node, dict):
        return [node["$ref"]] if "$ref" in node else [ref for child in node.values() for ref in references_in(child)]
    return []


def test_the_files_are_those_that_the_code_gives():
    on_disk = {path.relative_to(FOLDER).as_posix(): path.read_text() for path in FOLDER.rglob("*.json")}
    assert on_disk == generate(), "run: python -m topics.generate"


def test_every_reference_of_the_asyncapi_document_resolves():
    references = references_in(DOCUMENT)
    assert len(references) > 20
    for reference in references:
        inner = reference.removeprefix("#/").split("/")
        assert reduce(dict.get, inner, DOCUMENT) if reference[0] == "#" else (FOLDER / reference).is_file()


def test_real_records_of_every_type_on_the_topics_fit_their_schemas():
    events = [
        *opening(),
        alert("a", task("quake", 5, weight=9, meta={"magnitude": 7}), task("past", 0)),
        event("cancel", "c", tasks=["city-3"]),
        event("outage", "o", satellite="A", start=f"{DAY}06:00:00Z", end=f"{DAY}07:30:00Z"),
        event("report", "r", time="03:00", observation="obs-1", status="failed"),
    ]
    outputs = list(replay([*events, alert("half", task("good"), task("bad", weight=-1)), "{"]))
    records = [*events, *outputs, json.loads(split(b"eo", bytes(2_000_000))[0].value)]
    assert {record["type"] for record in records} == DOCUMENT["components"]["messages"].keys()
    assert [fault for record in records for fault in faults_in(record)] == []


@pytest.mark.parametrize("record", [alert("a", task("quake", weight=0)), alert("a"), {"type": "delta"}])
def test_the_schemas_refuse_bad_records(record):
    assert faults_in(record)
