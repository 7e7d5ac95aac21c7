"""The one table reader: finds the header and its columns, and reads cells with messages that name the place."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from stream_sched.feeds import dates, numbers
from stream_sched.feeds.columns import LATITUDE, LONGITUDE, Column, column_at, key_of
from stream_sched.feeds.errors import FeedError, RowError, shown
from stream_sched.feeds.grids import MAX_COLUMNS, MAX_ROWS, Line, Typed, cell_text, clean
from stream_sched.feeds.layout import find_layout
from stream_sched.feeds.text import MAX_VALUES, Source

NO_COLUMN = "-"  # as in --column weight=-

_T = TypeVar("_T")
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "null", "none", "n/a", "na", "nat"}
_MAX_NAMES_SHOWN = 20


class Table:
    """Named columns over rows of text. Iterating gives the rows."""

    def __init__(self, source: Source, header: Sequence[str], lines: list[Line], delimiter: str = "") -> None:
        self.source = source
        self.columns = [column_at(position, name) for position, name in enumerate(header)]
        self.delimiter = delimiter
        self.row_noun = "row"
        self._lines = lines
        self._marks: dict[int, set[str]] = {}
        self._day_first: dict[int, set[bool]] = {}
        self._only_dates: dict[int, bool] = {}

    def __iter__(self) -> Iterator[Row]:
        return (Row(self, line) for line in self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def find(self, *names: str) -> Column | None:
        """The column with the earliest of these names, or the one that `--column names[0]=...` chose."""
        for role, chosen in self.source.hints.columns.items():
            if role in names:
                if (found := self.chosen(role)) or chosen == NO_COLUMN:
                    return found
                self.source.note(f"has no column {shown(chosen)}, which was named for {role}")
        return next((column for name in names if (column := self._named(name, names[0]))), None)

    def chosen(self, role: str) -> Column | None:
        name = self.source.hints.columns.get(role, NO_COLUMN)
        exact = [column for column in self.columns if column.name == name != NO_COLUMN]
        return exact[0] if len(exact) == 1 else self._named(name, role)

    def require(self, *names: str) -> Column:
        if column := self.find(*names):
            return column
        if sum(bool(re.fullmatch(r"-?\d+[.,]\d+", column.name)) for column in self.columns) >= 2:
            raise self.source.error("has no header: add a first row that names its columns, such as name,lat,lon")
        raise self.source.error(
            f"has no {names[0]} column: name it with --column {names[0]}=NAME; {self.describe_columns()}"
        )

    def describe_columns(self) -> str:
        names = [shown(column.name) for column in self.columns if column.name]
        more = ", ..." if len(names) > _MAX_NAMES_SHOWN else ""
        return f"its columns are {', '.join(names[:_MAX_NAMES_SHOWN])}{more}" if names else "it has no columns"

    def unread(self, used: Iterable[Column | None]) -> list[Column]:
        positions = {column.position for column in used if column}
        return [column for column in self.columns if column.name and column.position not in positions]

    def cells(self, column: Column) -> Iterator[str]:
        return (column.cell(line.cells) for line in self._lines if column.position < len(line.cells))

    def count_blank(self, column: Column) -> int:
        return len(self) - sum(cell.lower() not in _NOTHING for cell in self.cells(column))

    def _named(self, name: str, role: str) -> Column | None:
        if not (key := key_of(name)):
            return None
        found = [c for c in self.columns if c.key == key] or [c for c in self.columns if c.stem == key]
        for other in found[1:]:
            if list(self.cells(other)) != list(self.cells(found[0])):
                raise self.source.error(
                    f"columns {found[0].position + 1} and {other.position + 1} ({shown(found[0].name)}, "
                    f"{shown(other.name)}) could both be {role}: rename one, or choose with --column {role}=NAME"
                )
        return found[0] if found else None

    def is_decimal(self, mark: str, column: Column) -> bool | None:
        """Whether the mark in a number such as 1,234 is a decimal mark; None if nothing in the file tells."""
        if self.source.hints.decimal:
            return mark == {"point": ".", "comma": ","}[self.source.hints.decimal]
        if column.position not in self._marks:
            self._marks[column.position] = numbers.decimal_marks(self.cells(column))
        if marks := self._marks[column.position] or self._table_marks:
            return mark in marks if len(marks) == 1 else None
        return True if mark == "." and self.delimiter != ";" else None

    @cached_property
    def _table_marks(self) -> set[str]:
        marks = numbers.decimal_marks(cell for line in self._lines[:1000] for cell in line.cells)
        for column in self.columns:
            if column.stem in (*LATITUDE, *LONGITUDE):  # never in the thousands
                marks.update(mark for cell in self.cells(column) for mark in ".," if mark in cell)
        return marks

    def has_only_dates(self, column: Column) -> bool:
        """Among times of day, a bare date is a midnight that a spreadsheet has cut short."""
        if column.position not in self._only_dates:
            self._only_dates[column.position] = not any(map(dates.has_time_of_day, self.cells(column)))
        return self._only_dates[column.position]

    def is_day_first(self, column: Column) -> bool | None:
        """Whether 01/02/2026 is in February; None if no other date in the file tells."""
        if self.source.hints.date_order:
            return self.source.hints.date_order == "dmy"
        if column.position not in self._day_first:
            everywhere = (cell for line in self._lines for cell in line.cells)
            self._day_first[column.position] = dates.day_first_signs(self.cells(column)) or dates.day_first_signs(
                everywhere
            )
        signs = self._day_first[column.position]
        return True in signs if len(signs) == 1 else None


class Row:
    """A bad cell raises RowError, and one that reads two ways FeedError. No column or an empty cell gives None."""

    __slots__ = ("_line", "_table")

    def __init__(self, table: Table, line: Line) -> None:
        self._table = table
        self._line = line

    @property
    def position(self) -> int:
        """Its line in the file, or its count among the records, from 1."""
        return self._line.number

    @property
    def place(self) -> str:
        return f"{self._table.source.name}: {self._table.row_noun} {self.position}"

    def error(self, cause: str, column: Column | None = None) -> RowError:
        return RowError(self._describe(cause, column))

    def text(self, column: Column | None) -> str:
        cells, width = self._line.cells, len(self._table.columns)
        if len(cells) > width and self._table.delimiter and any(cells[width:]):
            raise self.error(
                f"has {len(cells)} cells under a header of {width}: "
                f"put quotation marks around any value that holds {shown(self._table.delimiter)}"
            )
        return column.cell(cells) if column and column.position < len(cells) else ""

    def number(self, column: Column | None) -> float | None:
        return self._parse(column, lambda text, at: numbers.parse_number(text, lambda m: self._is_decimal(m, at)))

    def seconds(self, column: Column | None) -> float | None:
        def parse(text: str, at: Column) -> float:
            return numbers.parse_seconds(text, at.unit, lambda mark: self._is_decimal(mark, at))

        return self._parse(column, parse)

    def kilometres(self, column: Column | None) -> float | None:
        def parse(text: str, at: Column) -> float:
            if not at.unit and not text[-1].isalpha():
                self._table.source.note(f"{shown(at.name)} names no unit and was read in km")
            return numbers.parse_kilometres(text, at.unit, lambda mark: self._is_decimal(mark, at))

        return self._parse(column, parse)

    def degrees(self, column: Column | None, hemispheres: str = "") -> float | None:
        def parse(text: str, at: Column) -> float:
            angle = numbers.parse_degrees(text, hemispheres)
            if hemispheres and re.fullmatch(f"(°|deg\\w*)? ?{hemispheres[1]}(est|outh)?", at.unit, re.IGNORECASE):
                return -angle
            if at.unit in (*numbers.SECONDS_IN, "km"):
                raise ValueError(f"is not in degrees, since the column's name ends in {at.unit}")
            return math.degrees(angle) if at.unit in ("rad", "radians") else angle

        return self._parse(column, parse)

    def point(self, lat: Column, lon: Column) -> tuple[float, float]:
        """Latitude and longitude, both needed. A longitude up to 360 degrees either way is wrapped."""
        lat_deg, lon_deg = self.degrees(lat, "NS"), self.degrees(lon, "EW")
        if lat_deg is None or lon_deg is None:
            raise self.error("is missing", lat if lat_deg is None else lon)
        if abs(lat_deg) > 90:
            swapped = "; are latitude and longitude swapped?" if abs(lon_deg) <= 90 and abs(lat_deg) <= 180 else ""
            raise self.error(f"is not a latitude, from -90 to 90{swapped}", lat)
        if abs(lon_deg) > 360:
            raise self.error("is not a longitude, from -180 to 180", lon)
        return lat_deg, numbers.wrap_longitude(lon_deg)

    def time_ms(self, column: Column | None, *, end_of_day: bool = False) -> int | None:
        """A bare date means its start; or with `end_of_day`, in a column that gives no time of day, its end."""
        source = self._table.source

        def parse(text: str, at: Column) -> int:
            moment = dates.parse_moment(text, lambda: self._is_day_first(at))
            says_utc = at.unit in ("utc", "utcg", "gmt")
            if moment.when.tzinfo is None and not says_utc and source.hints.timezone is None:
                source.note(f"times in {shown(at.name)} name no zone and were read as UTC; --timezone changes that")
            to_end = end_of_day and self._table.has_only_dates(at)
            if end_of_day and moment.whole_day:
                edge = "end" if to_end else "start"
                source.note(f"a date with no time of day in {shown(at.name)} was read as the {edge} of that day")
            return moment.ms(None if says_utc else source.hints.timezone, end_of_day=to_end)

        return self._parse(column, parse)

    def _parse(self, column: Column | None, parse: Callable[[str, Column], _T]) -> _T | None:
        text = self.text(column)
        if column is None or text.lower() in _NOTHING:
            return None
        try:
            return parse(text, column)
        except ValueError as error:
            uncalculated = "is a formula with no stored result: open the workbook and save it again"
            is_formula = text.startswith("=") and self._table.source.kind == "xlsx"
            raise self.error(uncalculated if is_formula else str(error), column) from None

    def _is_decimal(self, mark: str, column: Column) -> bool:
        answer = isinstance(self.text(column), Typed) or self._table.is_decimal(mark, column)
        if answer is None:
            cause = "could have a decimal or a thousands mark: say which with --decimal point or --decimal comma"
            raise FeedError(self._describe(cause, column))
        return answer

    def _is_day_first(self, column: Column) -> bool:
        if (answer := self._table.is_day_first(column)) is None:
            cause = "could have the day or the month first: say which with --date-order dmy or --date-order mdy"
            raise FeedError(self._describe(cause, column))
        return answer

    def _describe(self, cause: str, column: Column | None) -> str:
        if column is None:
            return f"{self.place}: {cause}"
        value = "" if self.text(column).lower() in _NOTHING else self.text(column)
        return f"{self.place}, column {shown(column.name)}: {shown(value) if value else 'the value'} {cause}"


def read_table(source: Source, expected: Iterable[str]) -> Table:
    """CSV, TSV or xlsx. The header is the early row that has most of the `expected` column names."""
    layout = find_layout(source, [*expected, *source.hints.columns.values()])
    return Table(source, layout.header, layout.lines, layout.delimiter)


def table_of(source: Source, records: Sequence[Mapping[str, Any]], row_noun: str = "record") -> Table:
    """JSON objects, such as the properties of GeoJSON features, as a table with a row for each."""
    names = list(dict.fromkeys(name for record in records for name in record))
    source.check_limit(len(names), MAX_COLUMNS, "field names")
    source.check_limit(len(records), MAX_ROWS, f"{row_noun}s")
    source.check_limit(len(records) * len(names), MAX_VALUES, "values")
    groups = _spellings(names, records)
    lines = [
        Line(number, [cell_text(next((record[name] for name in group if name in record), None)) for group in groups])
        for number, record in enumerate(records, 1)
    ]
    table = Table(source, [clean(group[0]) for group in groups], lines)
    table.row_noun = row_noun
    return table


def _spellings(names: list[str], records: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """`Name` in some records and `name` in the others are one column."""
    by_case: dict[str, list[str]] = {}
    for name in names:
        by_case.setdefault(name.casefold(), []).append(name)
    groups = []
    for group in by_case.values():
        meet = len(group) > 1 and any(len(record.keys() & group) > 1 for record in records)
        groups += [[name] for name in group] if meet else [group]
    return groups
