"""Headers on journal records that say an input has been dealt with, so that nobody else reads the journal's format."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


def source_of(topic: str, partition: int, offset: int) -> str:
    """Where an input stood, as its receipt and its dead letters name it."""
    return f"{topic}[{partition}]@{offset}"


class Receipt(NamedTuple):
    source: str  # empty for what the scheduler did of itself, such as adopting a baseline
    searching: bool  # the fleet still has a baseline to come

    def headers(self) -> list[tuple[str, bytes]]:
        return [("source", self.source.encode()), ("searching", b"1" if self.searching else b"0")]

    @classmethod
    def from_headers(cls, headers: Iterable[tuple[str, bytes]]) -> Receipt | None:
        found = dict(headers)
        return cls(found["source"].decode(), found.get("searching") == b"1") if "source" in found else None
