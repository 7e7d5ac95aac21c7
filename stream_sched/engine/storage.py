"""The stored form of a fleet's state. A step's change and a piece of a checkpoint are alike: rows to put or drop."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any

from pydantic import TypeAdapter, ValidationError

from stream_sched.engine.state import State

FORMAT = 1
_PIECE_ROWS = 2_000


class FormatError(ValueError):
    """A stored record cannot be read by this release."""


class Checkpoint:
    """The states of some fleets at one moment."""

    def __init__(self, states: Mapping[str, State]) -> None:
        self._states = {fleet: state.copy() for fleet, state in states.items()}

    def pieces(self) -> Iterator[dict[str, Any]]:
        for fleet, state in sorted(self._states.items()):
            for name, table in state.tables.items():
                keys = iter(sorted(table))
                while rows := {key: table[key] for key in islice(keys, _PIECE_ROWS)}:
                    yield _record(fleet, {name: rows})


def change_of(fleet: str, state: State) -> dict[str, Any]:
    """What the step in progress has changed."""
    changed = ((name, table.changes()) for name, table in state.tables.items())
    return _record(fleet, {name: {key: new for key, _, new in rows} for name, rows in changed if rows})


def fleet_in(record: Mapping[str, Any]) -> str:
    """The fleet of a stored record, once its format is known to be ours."""
    found = record.get("format")
    if found != FORMAT:
        raise FormatError(f"the stored state has format {found}, and this release reads up to {FORMAT}: upgrade it")
    return str(record["fleet"])


def load(state: State, record: Mapping[str, Any]) -> None:
    try:
        tables = [(state.tables[name], rows) for name, rows in record["tables"].items()]
        decoded = [(table, _reader(table.row_type).validate_python(rows)) for table, rows in tables]  # type: ignore[arg-type]
    except (KeyError, ValidationError) as error:
        raise FormatError(f"the stored state of fleet {record['fleet']} is damaged: {error}") from None
    for table, rows in decoded:
        table.load(rows)


def _record(fleet: str, tables: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "fleet": fleet, "tables": tables}


@cache
def _reader(row_type: type) -> TypeAdapter[dict[str, Any]]:
    return TypeAdapter(dict[str, row_type | None])  # type: ignore[valid-type]
