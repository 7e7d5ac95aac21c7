"""Rows on standard output: aligned for people, or as JSON Lines for programs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import orjson
import typer

from stream_sched.cli.console import open_output, printable

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints nothing if there is no row."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print_lines("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def print_lines(lines: Iterable[str]) -> None:
    with open_output("-") as file:
        file.writelines(printable(line).encode() + b"\n" for line in lines)


def print_json_lines(records: Iterable[Mapping[str, Any]]) -> None:
    with open_output("-") as file:
        file.writelines(orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE) for record in records)
