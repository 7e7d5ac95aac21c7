"""Reading JSON Lines as people save them: gzipped, with a byte-order mark, CRLF or blank lines."""

from __future__ import annotations

import codecs
import gzip
import io
import json
import os
import re
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice
from pathlib import Path
from typing import IO, NamedTuple, cast

from stream_sched.model.limits import MAX_EVENT_BYTES

_SKIP_BYTES = 2**20
_LINE_COST_BYTES = 32  # so that a flood of short lines meets the limit too
_NEXT_RECORD = re.compile(r"[^\s,]")
_WIDE_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((b"{\0",), "utf-16-le"),
    ((b"\0{",), "utf-16-be"),
)


class LogError(OSError):
    """A log cannot be read. The message names the file and the cause."""


class LogLine(NamedTuple):
    """One record of a log, not yet parsed, and where it stood: `events.jsonl:12`."""

    source: str
    data: bytes


def read_events(path: str | os.PathLike[str]) -> Iterator[LogLine]:
    """The lines of a log, one at a time. `-` is standard input."""
    name = "stdin" if path == "-" else Path(path).name
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            lines = stack.enter_context(closing(_lines(stream)))  # before the file, if the reader stops early
            stripped = (line.removeprefix(codecs.BOM_UTF8).strip() for line in lines)
            for number, data in _records((number, line) for number, line in enumerate(stripped, 1) if line):
                yield LogLine(f"{name}:{number}", data)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise LogError(f"cannot read {os.fspath(path)}: {getattr(error, 'strerror', None) or error}") from None


def _records(lines: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """One a line; but a log that is wholly one JSON array, or indented objects, is taken apart."""
    held = list(islice(lines, 1))
    if held and (held[0][1] in (b"[", b"{") or held[0][1].startswith(b"[{")):
        size = 0
        while size <= MAX_EVENT_BYTES and (line := next(lines, None)):
            held.append(line)
            size += len(line[1]) + _LINE_COST_BYTES
        if size <= MAX_EVENT_BYTES:
            held = _take_apart(held) or held
    yield from chain(held, lines)


def _take_apart(lines: list[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """Nothing unless all of it is sound."""
    text = b"\n".join(data for _, data in lines).decode("latin-1")
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    records, at, row = [], 0, 0
    while start := _NEXT_RECORD.search(text, at):
        try:
            record, end = json.JSONDecoder().raw_decode(text, start.start())
        except (ValueError, RecursionError):
            return []
        if not isinstance(record, dict):
            return []
        row += text.count("\n", at, start.start())
        records.append((lines[row][0], text[start.start() : end].replace("\n", " ").encode("latin-1")))
        row, at = row + text.count("\n", start.start(), end), end
    return records


def _lines(stream: IO[bytes]) -> Generator[bytes, None, None]:
    if _head(stream).startswith(b"\x1f\x8b"):
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream))
    # Latin-1 carries any byte through, so that a line of bad UTF-8 is refused alone.
    wide = next((name for marks, name in _WIDE_ENCODINGS if _head(stream).startswith(marks)), None)
    text = io.TextIOWrapper(stream, encoding=wide or "latin-1")
    try:
        while line := text.readline(MAX_EVENT_BYTES + _SKIP_BYTES):
            yield line.encode("utf-8" if wide else "latin-1")
            while line and not line.endswith("\n"):  # the rest of a line past the limit
                line = text.readline(_SKIP_BYTES)
    finally:
        text.detach()


def _head(stream: IO[bytes]) -> bytes:
    return cast(io.BufferedReader, stream).peek(4)[:4] if hasattr(stream, "peek") else _rewound(stream)


def _rewound(stream: IO[bytes]) -> bytes:
    head = stream.read(4)
    stream.seek(-len(head), os.SEEK_CUR)
    return head
