"""Records past a broker's size limit travel as chunks. docs/client.md tells outside clients how to join them."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Hashable
from typing import Literal, NamedTuple

import orjson
from typing_extensions import TypedDict

from stream_sched.model.outputs import SCHEMA

MAX_VALUE_BYTES = 1_000_000  # Kafka's default limit is 1,048,588 for a batch, with keys and headers
_PIECE_BYTES = 720_000  # 960,000 in base64
_MARK = b'{"type":"chunk",'
_SEPARATOR = b"\xff"  # never in UTF-8, so no fleet can have a chunk's key


class Chunk(TypedDict):
    """A piece of a record too large for Kafka. Decode `data` from base64 and join pieces 0 to `count` - 1."""

    type: Literal["chunk"]
    schema: int
    fleet: str
    sha256: str
    index: int
    count: int
    data: str


class Piece(NamedTuple):
    """One Kafka record. Send the pieces of a value in order, to one partition, in one transaction."""

    key: bytes
    value: bytes | None


def split(key: bytes, value: bytes) -> list[Piece]:
    """The value itself if it fits, else its chunks. Not for a compacted topic, which would keep only the last."""
    if len(value) <= MAX_VALUE_BYTES:
        return [Piece(key, value)]
    fleet, sha256 = key.decode(errors="replace"), hashlib.sha256(value).hexdigest()
    starts = range(0, len(value), _PIECE_BYTES)
    pieces = []
    for index, start in enumerate(starts):
        data = base64.b64encode(value[start : start + _PIECE_BYTES]).decode()
        chunk = Chunk(
            type="chunk", schema=SCHEMA, fleet=fleet, sha256=sha256, index=index, count=len(starts), data=data
        )
        pieces.append(Piece(key, orjson.dumps(chunk)))
    return pieces


class CompactedSplitter:
    """Splits for a compacted topic: chunks have numbered keys, so each value overwrites the one before.

    Keys that a shorter value leaves unused get tombstones. A new splitter does not know of those of its
    predecessor; they never number more than the largest value's chunks, and joiners pass over them.
    """

    def __init__(self) -> None:
        self._numbered: dict[bytes, int] = {}

    def split(self, key: bytes, value: bytes) -> list[Piece]:
        *first, last = split(key, value)
        unused = range(len(first), self._numbered.pop(key, 0))
        if first:
            self._numbered[key] = len(first)
        numbered = [Piece(_numbered_key(key, index), piece.value) for index, piece in enumerate(first)]
        return [*numbered, last, *(Piece(_numbered_key(key, index), None) for index in unused)]


def _numbered_key(key: bytes, index: int) -> bytes:
    return b"%s%s%d" % (key, _SEPARATOR, index)


def whole_key(key: bytes) -> bytes:
    """The key of the value that a record is, or is a chunk of."""
    return key.partition(_SEPARATOR)[0]


class Joiner:
    """Puts values together again. One whose first chunks were missed or compacted away is passed over."""

    def __init__(self) -> None:
        self._begun: dict[Hashable, tuple[str, list[bytes]]] = {}

    def add(self, partition: Hashable, value: bytes | None) -> bytes | None:
        """Take a partition's next record. Gives the whole value that it is or completes, if any."""
        if value is None or not value.startswith(_MARK):
            return value
        sha256, pieces = self._begun.pop(partition, ("", []))
        try:
            chunk: Chunk = orjson.loads(value)
            if chunk["index"] == 0:
                sha256, pieces = chunk["sha256"], []
            if (chunk["sha256"], chunk["index"]) != (sha256, len(pieces)):
                return None
            pieces.append(base64.b64decode(chunk["data"]))
            if len(pieces) < chunk["count"]:
                self._begun[partition] = sha256, pieces
                return None
        except (ValueError, KeyError, TypeError):
            return value  # not ours after all: whoever decodes it will say so
        whole = b"".join(pieces)
        return whole if hashlib.sha256(whole).hexdigest() == sha256 else value
