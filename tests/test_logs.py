import gzip
import json

import pytest

from stream_sched.logs import LogError, read_events

EVENTS = [{"id": "São Paulo", "tasks": [{"id": "]"}]}, {"id": "b"}]
TEXT = "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in EVENTS)
SAVED = {
    "mark": (TEXT.encode("utf-8-sig"), [1, 2]),
    "utf-16": (TEXT.encode("utf-16"), [1, 2]),
    "blank lines": (TEXT.replace("\n", "\r\n \r\n").encode(), [1, 3]),
    "gzip": (gzip.compress(TEXT.encode()), [1, 2]),
    "array": (json.dumps(EVENTS).encode(), [1, 1]),
    "indented array": (json.dumps(EVENTS, indent=1, ensure_ascii=False).encode(), [2, 10]),
    "indented objects": ("\n".join(json.dumps(event, indent=1) for event in EVENTS).encode(), [1, 9]),
}


def read(tmp_path, data):
    (tmp_path / "log").write_bytes(data)
    return list(read_events(tmp_path / "log"))


@pytest.mark.parametrize("way", SAVED)
def test_a_log_gives_the_same_events_and_their_lines_however_it_was_saved(tmp_path, way):
    data, numbers = SAVED[way]
    lines = read(tmp_path, data)
    assert [json.loads(line.data) for line in lines] == EVENTS
    assert [line.source for line in lines] == [f"log:{number}" for number in numbers]


@pytest.mark.parametrize("first", [b"{", b"[", b'[{"id": 1}]', b"\xff"])
def test_a_broken_first_line_stays_one_line(tmp_path, first):
    assert [line.data for line in read(tmp_path, first + b"\n" + TEXT.encode())] == [first, *TEXT.encode().splitlines()]


def test_a_log_cut_short_is_named(tmp_path):
    with pytest.raises(LogError, match=r"cannot read .*log"):
        read(tmp_path, gzip.compress(TEXT.encode())[:-9])


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_reader_may_stop_early(tmp_path):
    (tmp_path / "log").write_text('{"a": 1}\n{"a": 2}\n{"a": 3}\n')
    lines = read_events(tmp_path / "log")
    assert [next(lines).source for _ in range(2)] == ["log:1", "log:2"]
    lines.close()
