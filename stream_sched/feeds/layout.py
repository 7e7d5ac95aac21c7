"""Where in a file its table lies: the delimiter or sheet, the header, and the rows that are data."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

from stream_sched.feeds import grids
from stream_sched.feeds.columns import UNITS, Column, column_at, key_of
from stream_sched.feeds.errors import shown
from stream_sched.feeds.grids import Line
from stream_sched.feeds.text import Source

_HEAD_ROWS = 60
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale|итого|合计|合計):?", re.IGNORECASE)
_RULE = re.compile(r":?[-=]{3,}:?")


class Layout(NamedTuple):
    header: list[str]
    lines: list[Line]
    delimiter: str


class _Header(NamedTuple):
    """Compared in this order, so that the greatest is the best and the earliest."""

    known_names: int
    width: int
    earliness: int


def find_layout(source: Source, expected: Iterable[str]) -> Layout:
    keys = {key_of(name) for name in expected}
    if source.kind == "xlsx":
        lines, delimiter = _best_sheet(source, keys), ""
    else:
        heads = {mark: grids.text_head(source, mark, _HEAD_ROWS) for mark in grids.delimiters_of(source)}
        delimiter = max(heads, key=lambda mark: _best_header(heads[mark], keys))
        if _best_header(heads[delimiter], keys).width < 2 and _is_spaced(source, keys):
            delimiter = " "
        lines = grids.text_lines(source, delimiter)
    if not lines:
        raise source.error("is empty")
    at = -_best_header(lines, keys).earliness
    header, body = _whole_header(lines, at, keys)
    # Files laid end to end repeat their header.
    body = [line for line in body if line.cells != lines[at].cells and not _is_decoration(line.cells)]
    if commented := {line.number for line in body if line.cells[0].startswith("# ")}:
        source.note(f"rows that start with # were taken for comments and left out, the first being {min(commented)}")
        body = [line for line in body if line.number not in commented]
    if body and _are_units(body[0].cells):
        units = (unit.strip("()[]-") for unit in body.pop(0).cells[: len(header)])
        header = [
            f"{name} ({unit})" if unit and _needs_unit(name) else name for name, unit in zip_longest(header, units)
        ]
    if len(body) > 1 and _TOTAL.fullmatch(next(filter(None, body[-1].cells))):
        source.note(f"row {body.pop().number} was taken for a row of totals and left out")
    return Layout(header, body, delimiter)


def _whole_header(lines: list[Line], at: int, keys: set[str]) -> tuple[list[str], list[Line]]:
    """And the lines below it. With merged cells it takes two rows: "Name" and "Position", over "Lat" and "Lon"."""
    header, body = lines[at].cells, lines[at + 1 :]
    below = [cell for line in body[:1] for cell in line.cells if cell]
    if "" in header and len(below) > 1 and all(_is_known(column_at(0, cell), keys) for cell in below):
        return [lower or upper for upper, lower in zip_longest(header, body[0].cells, fillvalue="")], body[1:]
    if at and "" in header and sum(map(bool, above := lines[at - 1].cells)) > 1:
        pairs = zip_longest(above, header, fillvalue="")
        return [lower or (upper if _is_known(column_at(0, upper), keys) else "") for upper, lower in pairs], body
    return header, body


def _is_known(column: Column, keys: set[str]) -> bool:
    return column.key in keys or column.stem in keys


def _is_spaced(source: Source, keys: set[str]) -> bool:
    """A last resort, since spaces also stand inside names."""
    return _best_header(grids.text_head(source, " ", _HEAD_ROWS), keys).known_names >= 2


def _best_sheet(source: Source, keys: set[str]) -> list[Line]:
    sheets = grids.sheets(source)
    known = {title: _best_header(lines, keys).known_names for title, lines in sheets.items() if lines}
    if not known:
        return []
    best = max(known, key=known.__getitem__)
    if others := [shown(title) for title in known if title != best and known[title] >= 2]:
        source.note(f"only the sheet {shown(best)} was read, not {', '.join(others)}; --sheet names another")
    return sheets[best]


def _best_header(lines: list[Line], keys: set[str]) -> _Header:
    def rate(at: int) -> _Header:
        columns = [column_at(0, cell) for cell in lines[at].cells if cell]
        known = {column.key for column in columns if _is_known(column, keys)}
        return _Header(len(known), len(columns) if known or at < 5 else 0, -at)

    return max(map(rate, range(min(len(lines), _HEAD_ROWS))), default=_Header(0, 0, 0))


def _is_decoration(cells: list[str]) -> bool:
    """A comment, or the rule under a Markdown or STK header."""
    is_comment = cells[0].startswith("#") and not any(cells[1:])
    return is_comment or all(_RULE.fullmatch(cell) for cell in cells if cell)


def _are_units(cells: list[str]) -> bool:
    has_unit = any(cell.strip("()[]").lower() in (*UNITS, "°", "-") for cell in cells)
    has_name = bool(cells[0]) and cells[0].strip("()[]").lower() not in (*UNITS, "°", "-", "unit", "units", "text")
    return has_unit and not has_name and not any(character.isdigit() for cell in cells for character in cell)


def _needs_unit(name: str) -> bool:
    return not column_at(0, name).unit
