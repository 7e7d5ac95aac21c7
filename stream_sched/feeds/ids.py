"""Distinct ids for rows whose names repeat."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence

import orjson

from stream_sched.feeds.events import Fields

MAX_NAME_CHARS = 200  # leaves room for what tells repeats apart, and for a tile's number


def label_of(record: Fields) -> str:
    """What tells a record from others of its name: its coordinates, or a digest of its area."""
    if "lat" in record:
        return ",".join(f"{record[axis]:.5f}".rstrip("0").removesuffix(".") for axis in ("lat", "lon"))
    return hashlib.sha256(orjson.dumps(record["geometry"])).hexdigest()[:8]


def make_ids_distinct(records: Sequence[Fields]) -> int:
    """Rename in place, in a way that the order of the rows does not affect. Returns how many were renamed."""
    uses = Counter(record["id"] for record in records)
    repeats = [record for record in records if uses[record["id"]] > 1]
    taken = {name for name, count in uses.items() if count == 1}
    copies: Counter[str] = Counter()
    for record in sorted(repeats, key=orjson.dumps):
        label = label_of(record)
        name = stem = record["id"] if record["id"].endswith(label) else f"{record['id']} ({label})"
        while name in taken:
            copies[stem] += 1
            name = f"{stem} {copies[stem] + 1}"
        taken.add(name)
        record["id"] = name
    return len(repeats)
