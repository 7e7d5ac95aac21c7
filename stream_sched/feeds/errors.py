"""Why a file, or one record of it, cannot be read."""

from __future__ import annotations

from collections.abc import Sequence

_MAX_SHOWN_CHARS = 60
_MAX_NAMED = 5


class FeedError(OSError):
    """A file cannot be read. The message names the file, the cause and any flag that settles it."""


class RowError(FeedError):
    """One row or record is bad. The rest of its file can still be read."""


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    text = str(value)
    return f'"{text}"' if len(text) <= _MAX_SHOWN_CHARS else f'"{text[:_MAX_SHOWN_CHARS]}..."'


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more
