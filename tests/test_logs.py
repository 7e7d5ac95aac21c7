import gzip
import json

import pytest

from stream_sched import logs
from stream_sched.logs import LogError, read_events

LINES = ['{"id":"séisme"}', '{"id":"地震\u2028"}']
TEXT = "\n".join(LINES) + "\n"
SAVED = {
    "plain": TEXT.encode(),
    "no last line end": TEXT.strip().encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "two files joined, each with a mark": b"".join(f"{line}\n".encode("utf-8-sig") for line in LINES),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "blank lines": ("\n" + TEXT.replace("\n", "\n \t\n")).encode(),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
    "gzip": gzip.compress(TEXT.encode()),
    "gzip of UTF-16": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.fixture
def read(tmp_path):
    def save_and_read(data):
        (tmp_path / "day.jsonl").write_bytes(data)
        return list(read_events(tmp_path / "day.jsonl"))

    return save_and_read


@pytest.mark.parametrize("way", SAVED)
def test_a_log_reads_the_same_however_it_was_saved(read, way):
    assert [line.data.decode() for line in read(SAVED[way])] == LINES


def test_a_line_knows_its_place_and_bad_bytes_spoil_only_their_own(read):
    assert read(b"{}\n\n\xff\n{}") == [("day.jsonl:1", b"{}"), ("day.jsonl:3", b"\xff"), ("day.jsonl:4", b"{}")]


def test_a_line_past_the_limit_is_not_held_whole(read, monkeypatch):
    monkeypatch.setattr(logs, "MAX_EVENT_BYTES", 100)
    long, short = read(b"x" * 5_000_000 + b"\n{}")
    assert 100 < len(long.data) < 2_000_000
    assert short == ("day.jsonl:2", b"{}")


@pytest.mark.parametrize("data", [SAVED["gzip"][:-9], SAVED["gzip"][:12] + b"\xff" * 30, SAVED["UTF-16"][:-1]])
def test_a_damaged_file_is_named(read, data):
    with pytest.raises(LogError, match=r"cannot read .*day\.jsonl: \S"):
        read(data)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(LogError, match=r"absent\.jsonl: No such file"):
        list(read_events(tmp_path / "absent.jsonl"))


EVENTS = [{"id": "São Paulo", "tasks": [{"id": "]"}]}, {"id": "b"}]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (json.dumps(EVENTS), [1, 1]),
        (json.dumps(EVENTS, indent=1, ensure_ascii=False), [2, 10]),
        ("\n".join(json.dumps(event, indent=1) for event in EVENTS), [1, 9]),
    ],
    ids=["array", "indented array", "indented objects"],
)
def test_an_array_or_indented_objects_give_the_same_events_and_their_lines(read, text, numbers):
    lines = read(text.encode())
    assert [json.loads(line.data) for line in lines] == EVENTS
    assert [line.source for line in lines] == [f"day.jsonl:{number}" for number in numbers]


@pytest.mark.parametrize("first", [b"{", b"[", b'[{"id": 1}]', b"\xff"])
def test_a_broken_first_line_stays_one_line(read, first):
    assert [line.data for line in read(first + b"\n" + TEXT.encode())] == [first, *TEXT.encode().splitlines()]


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_reader_may_stop_early(tmp_path):
    (tmp_path / "log").write_text('{"a": 1}\n{"a": 2}\n{"a": 3}\n')
    lines = read_events(tmp_path / "log")
    assert [next(lines).source for _ in range(2)] == ["log:1", "log:2"]
    lines.close()
