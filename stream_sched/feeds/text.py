"""The one place that reads a user's file: unpacked, decoded and parsed within limits."""

from __future__ import annotations

import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element, ParseError

import orjson
from defusedxml import DefusedXmlException, ElementTree

from stream_sched.feeds.encodings import decode
from stream_sched.feeds.errors import FeedError

MAX_FILE_BYTES = 128 * 2**20
MAX_LINES = 4_000_000
MAX_VALUES = 10_000_000
MAX_XML_TAGS = 3_000_000

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook: save it as xlsx or CSV",
    b"%PDF": "a PDF document, not data",
    b"\x89PNG": "a picture, not data",
    b"\xff\xd8\xff": "a picture, not data",
    b"\0\0\x27\x0a": "a shapefile: export it as GeoJSON",
    b"SQLite format": "a database or GeoPackage: export it as GeoJSON or CSV",
    b"PAR1": "a Parquet file: export it as CSV",
    b"\xfd7zXZ": "an xz archive: unpack it first",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
}
_FENCE = re.compile(r"\A\s*+```[^\n]*+")
_JSON_START = re.compile(r"""\s*+(?://.*+\s*+)*+(\{|\[\s*+([\[\]{"'\d-]|//|\Z))""")
_COMMENT_OR_LAST_COMMA = re.compile(r'("(?:[^"\\]++|\\.)*+"?)|//.*|,(?=\s*+[\]}])')
_YAML_LINE = re.compile(r"---| *(- |[\w.-]+:( |$))")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")


@dataclass(frozen=True)
class Hints:
    """What the user has said to settle a file that is ambiguous."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    timezone: tzinfo | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # from our name for a column to the file's


class Source:
    """One file or reply. `notes` gathers what was assumed in reading it, for the user to see."""

    def __init__(self, name: str, data: bytes, hints: Hints | None = None) -> None:
        self.name = name
        self.hints = hints or Hints()
        self.notes: list[str] = []
        if data.startswith(b"\x1f\x8b"):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise self.error(f"is a broken gzip file: {error}") from None
        self.check_limit(len(data), MAX_FILE_BYTES, "bytes")
        self.data = data

    def error(self, cause: str) -> FeedError:
        return FeedError(f"{self.name}: {cause}")

    def note(self, remark: str) -> None:
        if (line := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(line)

    def check_limit(self, amount: int, limit: int, unit: str) -> None:
        if amount > limit:
            raise self.error(f"is over the limit of {limit:,} {unit}")

    @cached_property
    def kind(self) -> Literal["xlsx", "json", "xml", "text"]:
        """Told by the content: file names lie."""
        if self.data.startswith(b"PK\x03\x04"):
            return "xlsx"
        if _JSON_START.match(self.text):
            return "json"
        if re.match(r"\s*+<[?!\w]", self.text):
            return "xml"
        head = [line for line in self.text[:4096].splitlines()[:20] if line.strip() and not line.startswith("#")]
        if len(head) > 2 and all(map(_YAML_LINE.match, head)):
            raise self.error("is YAML, which is not read: tables are CSV or xlsx, places GeoJSON, orbits TLE or OMM")
        return "text"

    @cached_property
    def text(self) -> str:
        """With every line end as a line feed, and no byte-order mark or Markdown fence."""
        if foreign := next((what for start, what in _FOREIGN.items() if self.data.startswith(start)), None):
            raise self.error(f"is {foreign}")
        try:
            text, guess = decode(self.data, self.hints.encoding)
        except (ValueError, LookupError) as error:
            raise self.error(f"cannot be decoded ({error}): name its encoding with --encoding") from None
        if len(_CONTROL.findall(text[:4096])) > 4 + len(text[:4096]) // 20:
            raise self.error("is not text")
        if guess:
            self.note(guess)
        text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text, fenced = _FENCE.subn("", text.rstrip("\0\x1a"))
        text = text.rstrip().removesuffix("```") if fenced else text
        if not text or text.isspace():
            raise self.error("is empty")
        self.check_limit(text.count("\n"), MAX_LINES, "lines")
        return text

    @cached_property
    def json(self) -> Any:
        """The document. JSON Lines and documents laid end to end come back as a list; NaN comes back as text."""
        self.check_limit(sum(map(self.text.count, ",[{")), MAX_VALUES, "values")
        try:
            document = orjson.loads(self.text)
        except orjson.JSONDecodeError:
            documents = self._json_documents()
            document = documents[0] if len(documents) == 1 else documents
        try:
            orjson.dumps(document)  # it stops at a depth that Python's own recursion can still follow
        except orjson.JSONEncodeError:
            raise self.error("broken JSON: it is nested too deeply") from None
        return document

    def _json_documents(self) -> list[Any]:
        """As people edit it: with comments, a comma after the last item, or NaN."""
        text = _COMMENT_OR_LAST_COMMA.sub(lambda match: match[1] or " ", self.text)
        decoder, documents, at = json.JSONDecoder(parse_constant=str, strict=False), [], 0
        try:
            while start := re.compile(r"\S").search(text, at):
                document, at = decoder.raw_decode(text, start.start())
                documents.append(document)
            # Through orjson again, which refuses half characters and numbers too great to hold.
            return list(orjson.loads(json.dumps(documents)))
        except orjson.JSONDecodeError as error:
            raise self.error(f"broken JSON: {error.msg}") from None
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at") if text[error.pos :].strip() else "the file is cut short"
            raise self.error(f"broken JSON at line {error.lineno}, column {error.colno}: {cause}") from None
        except (RecursionError, ValueError):
            raise self.error("broken JSON: it is nested too deeply, or has a number too long to read") from None

    @cached_property
    def xml(self) -> Element:
        """The root element. A DTD, and so any entity, is refused."""
        if re.match(r"\s*+<(!doctype\s+)?html", self.text, re.IGNORECASE):
            raise self.error("is a web page, not data: the download may have failed")
        self.check_limit(self.text.count("<"), MAX_XML_TAGS, "XML tags")
        try:
            return ElementTree.fromstring(self.text.lstrip(), forbid_dtd=True)
        except DefusedXmlException:
            raise self.error("has a DTD or an entity, which is not read: remove its <!DOCTYPE>") from None
        except (ParseError, ValueError) as error:
            raise self.error(f"broken XML: {error}") from None


def read_source(path: str, hints: Hints | None = None) -> Source:
    """`-` is standard input."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        advice = ": download it first" if "://" in path else ""
        if isinstance(error, IsADirectoryError):
            advice = f": name its files, as in {Path(path) / '*'}"
        raise FeedError(f"cannot read {path}: {error.strerror or error}{advice}") from None
    return Source("stdin" if path == "-" else Path(path).name, data, hints)


def local_name(element: Element) -> str:
    """An element's tag without its namespace."""
    return element.tag.rpartition("}")[2]
