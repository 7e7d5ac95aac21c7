"""Values out of a feed's records, whether it writes them as numbers, as text or as null."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from stream_sched.feeds.alerts.alert import Alert, BadAlert
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.errors import shown
from stream_sched.feeds.grids import cell_text
from stream_sched.feeds.numbers import parse_number
from stream_sched.feeds.text import Source, local_name

_T = TypeVar("_T")
_RFC_822_ZONE = re.compile(r"(\w{3}, \d\d? \w{3} \d{4} [\d:]{5,8}) ([ECMP])([SD])T")


class Item(NamedTuple):
    """An alert not read yet, so that a bad one costs only itself."""

    place: str
    read: Callable[[], Alert]


def items_of(source: Source, noun: str, records: list[_T], read: Callable[[_T], Alert]) -> Iterator[Item]:
    return (Item(f"{source.name}: {noun} {i}", partial(read, record)) for i, record in enumerate(records, 1))


class Fields:
    """A JSON object, or the children of an XML element. Of several names, the first that has a value counts."""

    def __init__(self, values: object) -> None:
        self.values: Mapping[str, Any] = values if isinstance(values, dict) else {}

    @classmethod
    def of_children(cls, element: Element) -> Fields:
        return cls({local_name(child): child.text for child in reversed(element) if (child.text or "").strip()})

    def inner(self, name: str) -> Fields:
        return Fields(self.values.get(name))

    def each(self, name: str) -> list[Fields]:
        members = self.values.get(name)
        return [Fields(member) for member in (members if isinstance(members, list) else [members]) if member]

    def text(self, *names: str) -> str:
        return next(filter(None, (" ".join(cell_text(self.values.get(name)).split()) for name in names)), "")

    def number(self, *names: str) -> float | None:
        return self._parse(names, parse_number)

    def time_ms(self, *names: str) -> int | None:
        """Agencies that name no zone mean UTC."""
        return self._parse(names, _parse_time)

    def _parse(self, names: tuple[str, ...], parse: Callable[[str], _T]) -> _T | None:
        for name in names:
            if text := self.text(name):
                try:
                    return parse(text)
                except ValueError as error:
                    raise BadAlert(f"{name} {shown(text)} {error}") from None
        return None


def required(value: _T | None, name: str) -> _T:
    if value is None or value == "":
        raise BadAlert(f"{name} is missing")
    return value


def children(element: Element, name: str) -> list[Element]:
    return [child for child in element if local_name(child) == name]


def descendants(element: Element, *names: str) -> list[Element]:
    return [inner for inner in element.iter() if local_name(inner) in names]


def _parse_time(text: str) -> int:
    # Before 2001, milliseconds since 1970 have too few digits to be told from a date.
    if text.removeprefix("-").isdecimal() and (11 <= len(text) <= 12 or (text[0] == "-" and len(text) <= 14)):
        return int(text)
    # RSS dates may name the North American zones, which RFC 822 defines.
    if zone := _RFC_822_ZONE.fullmatch(text):
        text = f"{zone[1]} -{'ECMP'.index(zone[2]) + 5 - (zone[3] == 'D')}"
    return parse_moment(text).ms()
