"""The flags that settle an ambiguous file, shared by every command that reads users' files."""

from __future__ import annotations

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import typer

from stream_sched.cli.console import CommandError
from stream_sched.cli.option_groups import Group
from stream_sched.feeds.errors import shown
from stream_sched.feeds.text import Hints


def file_hints(
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OURS=THEIRS", help="Name a column that is not found by itself: lat=Northing. Repeatable."
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a file that is not Unicode, such as cp1251.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for 1,234.")] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="What comes first in 01/02/2026.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="For times that name none: Europe/Rome, +02:00.  [default: UTC]"),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")] = None,
) -> Hints:
    return Hints(
        encoding=encoding and _encoding(encoding),
        decimal=decimal,
        date_order=date_order,
        timezone=_zone(timezone) if timezone else None,
        sheet=sheet,
        columns=dict(map(_column, column or [])),
    )


HintFlags = Annotated[Hints, Group(file_hints)]


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise CommandError(f"--encoding: {shown(name)} is unknown; try cp1252, cp1251, gbk or shift_jis") from None
    return name


def _zone(name: str) -> tzinfo:
    if match := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return timezone(timedelta()) if name.upper() in ("UTC", "Z", "GMT") else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise CommandError(f"--timezone: {shown(name)} is unknown; write it like Europe/Rome or +02:00") from None


def _column(pair: str) -> tuple[str, str]:
    ours, _, theirs = pair.partition("=")
    if not ours.strip() or not theirs.strip():
        raise CommandError(f"--column: write {shown(pair)} as OURS=THEIRS, such as lat=Northing")
    return ours.strip().lower(), theirs.strip()
