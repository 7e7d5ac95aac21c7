"""Delimited text and xlsx workbooks as plain grids of text."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import chain, islice
from typing import Any, NamedTuple

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.text import MAX_FILE_BYTES, MAX_VALUES, Source

MAX_ROWS = 1_048_576
MAX_COLUMNS = 1_024
DELIMITERS = ",;\t|"

_SEP_LINE = re.compile(r'\s*+"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_INVISIBLE = re.compile("\x1b\\[[\\d;]*m|[\0\u200b\u200e\u200f\u2060]")
_END = "\ufeff"  # never in a source's text
_MAX_WORKBOOK_TAGS = 6_000_000


class Line(NamedTuple):
    number: int
    cells: list[str]


class Typed(str):
    """A number that the file stored as one, so that its point can only be a decimal point."""

    __slots__ = ()


def clean(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def cell_text(value: object) -> str:
    """A value of a workbook or a JSON record, as a cell of text."""
    if isinstance(value, float):
        return Typed(int(value) if value.is_integer() and abs(value) < 1e15 else repr(value))
    if isinstance(value, timedelta):
        return Typed(f"{value.total_seconds()} s")
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None or isinstance(value, dict | list) else clean(str(value))


def delimiters_of(source: Source) -> str:
    """Those worth trying: the one that a `sep=` line names, else all."""
    return match[1] if (match := _SEP_LINE.match(source.text)) else DELIMITERS


def text_head(source: Source, delimiter: str, rows: int) -> list[Line]:
    """The first rows as they would be with this delimiter, up to any fault."""
    head: list[Line] = []
    try:
        head.extend(islice(_split(source, source.text[: 2**18], delimiter), rows))
    except FeedError:
        return head
    return head


def text_lines(source: Source, delimiter: str) -> list[Line]:
    source.check_limit(source.text.count(delimiter), MAX_VALUES, "cells")
    lines = list(islice(_split(source, source.text, delimiter), MAX_ROWS + 1))
    source.check_limit(len(lines), MAX_ROWS, "rows")
    return lines


def _split(source: Source, text: str, delimiter: str) -> Iterator[Line]:
    """The rows that are not empty, each with the line on which it starts."""
    number, lines = 1, (match[0] for match in re.finditer(r".*\n|.+", text))
    try:
        reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                raise source.error(f"a quotation mark on line {number} is never closed")
            if reader.line_num > number and any(_swallows_row(cell, delimiter, len(cells)) for cell in cells):
                raise source.error(f"a stray quotation mark on line {number} runs on to line {reader.line_num}")
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                raise source.error(f"line {number} is over the limit of {MAX_COLUMNS:,} columns")
            if any(cells := [clean(cell) for cell in cells[:MAX_COLUMNS]]):
                yield Line(number, cells)
            number = reader.line_num + 1
    except (csv.Error, ValueError):
        limit = f"{csv.field_size_limit():,} characters"
        raise source.error(f"line {number} has a cell of over {limit}, or a quotation mark never closed") from None


def _swallows_row(cell: str, delimiter: str, width: int) -> bool:
    first_line = cell.partition("\n")[0]
    return "\n" in cell and len(re.findall(rf"{re.escape(delimiter)}-?\d", first_line)) >= 2 and width > 1


def sheets(source: Source) -> dict[str, list[Line]]:
    """The rows of each sheet that is not hidden, or of the one that the user named."""
    try:
        _check_archive(source)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which we do not read
            return _read_workbook(source)
    except FeedError:
        raise
    except Exception as error:  # openpyxl raises whatever a broken part leads it to
        cause = error.__cause__ or error
        raise source.error(f"is not a sound xlsx workbook ({type(cause).__name__}: {str(cause)[:100]})") from None


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        names = archive.namelist()
        if "content.xml" in names:
            raise source.error("is an OpenDocument file: save it as xlsx or CSV")
        if not any(name.startswith("xl/") for name in names):
            raise source.error("is a zip archive, not an xlsx workbook: unpack it first")
        source.check_limit(sum(part.file_size for part in archive.infolist()), MAX_FILE_BYTES, "bytes once unpacked")
        tags = 0
        for part in archive.infolist():
            with archive.open(part) as file:
                tags += sum(block.count(b"<") for block in iter(lambda: file.read(2**20), b""))
        source.check_limit(tags, _MAX_WORKBOOK_TAGS, "XML tags: save the sheet as CSV")


def _read_workbook(source: Source) -> dict[str, list[Line]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(source.data), read_only=True, keep_links=False)
    wanted = source.hints.sheet
    chosen = [
        sheet
        for sheet in book.worksheets
        if (sheet.title.casefold() == wanted.casefold() if wanted else sheet.sheet_state == "visible")
    ]
    if not chosen:
        raise source.error(f"name one of its sheets with --sheet: {', '.join(book.sheetnames)}")
    grids = {sheet.title: _sheet_lines(source, sheet) for sheet in chosen}
    if any(cell.startswith("=") for lines in grids.values() for line in lines for cell in line.cells):
        results = load_workbook(io.BytesIO(source.data), read_only=True, keep_links=False, data_only=True)
        for title, lines in grids.items():
            _fill_results(lines, _sheet_rows(source, results[title]))
    return {title: [line for line in lines if any(line.cells)] for title, lines in grids.items()}


def _sheet_rows(source: Source, sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    cells = characters = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        characters += sum(
            len(cell.value) for cell in row if isinstance(cell.value, str)
        )  # one text can fill many cells
        source.check_limit(characters, MAX_FILE_BYTES, "characters")
        source.check_limit(number, MAX_ROWS, "rows")
        source.check_limit(cells, MAX_VALUES, "cells")
        if row:
            yield number, row[:MAX_COLUMNS]


def _sheet_lines(source: Source, sheet: Any) -> list[Line]:
    return [Line(number, [_sheet_cell(cell) for cell in row]) for number, row in _sheet_rows(source, sheet)]


def _fill_results(lines: list[Line], results: Iterable[tuple[int, Any]]) -> None:
    """A formula that was never calculated stays as it is written, so that it is not taken for an empty cell."""
    for line, (_, row) in zip(lines, results, strict=True):
        for i, cell in enumerate(row):
            if line.cells[i].startswith("=") and (cell.value is not None or cell.data_type != "n"):
                line.cells[i] = _sheet_cell(cell)


def _sheet_cell(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "f" and not isinstance(value, str):
        return "=(array formula)"
    if isinstance(value, datetime) and value.time() == time() and "h" not in cell.number_format.lower():
        value = value.date()
    return cell_text(value)
