"""Flags that several commands share, declared once.

A group is a function whose parameters are Typer options and which returns one settings object. A command
under `@with_option_groups` takes `settings: Annotated[Settings, Group(function)]`, and gets those flags.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple


class Group(NamedTuple):
    build: Callable[..., Any]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    flags = _flags(command)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        _call(command, values)

    run.__signature__ = inspect.Signature(list(flags.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: flag.annotation for name, flag in flags.items()}
    return run


def _parameters(function: Callable[..., Any]) -> list[tuple[inspect.Parameter, Group | None]]:
    return [
        (parameter, next((m for m in getattr(parameter.annotation, "__metadata__", ()) if isinstance(m, Group)), None))
        for parameter in inspect.signature(function, eval_str=True).parameters.values()
    ]


def _flags(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A function's own flags, then those of its groups. Groups may hold groups; one met twice counts once."""
    parameters = _parameters(function)
    flags = {own.name: own.replace(kind=own.KEYWORD_ONLY) for own, group in parameters if group is None}
    for _, group in parameters:
        if group:
            flags |= _flags(group.build)
    return flags


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    return function(**{p.name: _call(g.build, values) if g else values[p.name] for p, g in _parameters(function)})
