"""Choosing satellites by name, pattern or catalogue number."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from stream_sched.feeds.element_sets import ElementSet, catalog_number
from stream_sched.feeds.errors import shown

_MAX_SUGGESTIONS = 5


def matching(wanted: str, sets: Sequence[ElementSet]) -> list[ElementSet]:
    """By the strictest rule that finds any, so that GAOFEN-1 is never also GAOFEN-1 02."""
    wanted = wanted.strip()
    number, folded, words = catalog_number(wanted), wanted.casefold(), _words(wanted)
    return (
        [s for s in sets if s.name.casefold() == folded != ""]
        or [s for s in sets if s.number == number != 0]
        or [s for s in sets if words and not _is_pattern(wanted) and words in _spellings(s)]
        or [s for s in sets if fnmatchcase(s.name.casefold(), folded) or fnmatchcase(str(s.number), folded)]
    )


def no_match(wanted: str, sets: Sequence[ElementSet]) -> str:
    """Says so, with the nearest names."""
    names = {" ".join(_words(s.name)): s.name for s in sets if s.name}
    key = " ".join(_words(wanted))
    close = [name for name in names if key and key in name] or difflib.get_close_matches(key, names, _MAX_SUGGESTIONS)
    if not close:
        listed = ", ".join(dict.fromkeys(shown(s.name or s.number) for s in sets[:_MAX_SUGGESTIONS]))
        return f"no satellite matches {shown(wanted)}; the first in the orbits are {listed}"
    suggestions = ", ".join(shown(names[name]) for name in close[:_MAX_SUGGESTIONS])
    family = f", or all of them with {shown(f'*{wanted}*')}" if len(matching(f"*{wanted}*", sets)) > 1 else ""
    return f"no satellite matches {shown(wanted)}; did you mean {suggestions}{family}?"


def _is_pattern(wanted: str) -> bool:
    return any(mark in wanted for mark in "*?[")


def _spellings(element_set: ElementSet) -> list[list[str]]:
    """WORLDVIEW-3 (WV-3) also answers to either half, and to its name with its number."""
    name = element_set.name
    return [_words(part) for part in (name, *name.split("("), f"{name} {element_set.number}")]


@lru_cache(maxsize=2**16)
def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200].casefold()) if not unicodedata.combining(c))
    return re.findall(r"\d+|[^\W\d_]+", plain)
