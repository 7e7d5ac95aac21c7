"""Two- and three-line element sets, picked out of text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from stream_sched.feeds.grids import clean

_LINE = re.compile(r"([12]) +[A-Z]?\d{1,5}(?:[A-Z]|\s+\d).*\.\d")
# The fields of a line whose runs of spaces were lost, as in text copied from a web page.
_LOOSE = {
    "1": re.compile(
        r"1 (\w{1,5}?)([A-Z]) (?:(\d{5}\w{0,3}) )?(\d\d) ?(\d{1,3}\.\d{8})"
        r" (\S{9,10}) (\S{7,8}) (\S{7,8}) (\d) (\d{2,5})"
    ),
    "2": re.compile(r"2 (\w{1,5}) (\S{6,8}) (\S{6,8}) (\d{7}) (\S{6,8}) (\S{6,8}) (\d\d?\.\d{8}) ?(\d{2,6})"),
}
_COLUMNS = {
    "1": "1 {:>5}{} {:<8} {}{:>12} {:>10} {:>8} {:>8} {} {:>5}",
    "2": "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
}
_LENGTH = 69
_MAX_LINE_CHARS = 200


class Tle(NamedTuple):
    line_number: int
    name: str
    line1: str  # empty if the file lacks it
    line2: str


def has_tle(text: str) -> bool:
    return any(_digit(line) for line in text[: 2**16].splitlines())


def find_tles(text: str) -> Iterator[Tle]:
    """Every set, whole or not. The line before a set is its name."""
    name, begun = "", None
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        digit = _digit(line)
        if begun and digit != "2":
            if not digit and line.lstrip().startswith("2 ") and len(line) > 30:
                digit = "2"  # damaged: let the orbit's own checks say how
            else:
                yield begun
                begun = None
        if digit == "1" or (not digit and line.lstrip().startswith("1 ") and len(line) > 60):
            begun, name = Tle(number, name, in_columns(line), ""), ""
        elif digit == "2":
            yield (begun or Tle(number, name, "", ""))._replace(line2=in_columns(line))
            begun, name = None, ""
        else:
            name = "" if line.lstrip().startswith("#") else clean(line[:_MAX_LINE_CHARS]).removeprefix("0 ")
    if begun:
        yield begun


def in_columns(line: str) -> str:
    """The line with its padding put right. Spaces do not count in the checksum, so it still guards the digits."""
    line = re.sub(r"\s", " ", line[:_MAX_LINE_CHARS]).strip()
    if len(line) != _LENGTH and line[:1] in _LOOSE and (fields := _LOOSE[line[0]].fullmatch(" ".join(line.split()))):
        return _COLUMNS[line[0]].format(*fields.groups(""))
    return line[:_LENGTH] if line[_LENGTH : _LENGTH + 1] == " " else line


def _digit(line: str) -> str:
    match = _LINE.match(" ".join(line[:_MAX_LINE_CHARS].split()))
    return match[1] if match else ""
