"""Damages sample feeds at random: python -m tests.feeds.alerts.fuzz FIRST_SEED COUNT

Each must give valid events or a clear refusal. Any other exception, or passing a cap, ends the process.
"""

import copy
import random
import re
import resource
import sys
from collections import Counter

import orjson

from stream_sched.feeds.errors import FeedError
from tests.feeds.alerts import samples as s

RING = [[20, 10], [21, 10], [21, 11], [20, 11], [20, 10]]
AREA = {"type": "MultiPolygon", "coordinates": [[RING]]}
RELAYED = [{"id": "GDACS", "url": "https://www.gdacs.org/report.aspx?eventtype=FL&eventid=1"}]
EXTRAS = "<onset>2026-07-21T00:00:00Z</onset><expires>2026-07-22T00:00:00Z</expires>"
EXTRAS += s.parameter("EventIDKey", "us1") + s.parameter("Magnitude", 6) + s.parameter("EventLatLon", "1,2 0")
TRACK = {"type": "LineString", "coordinates": RING[:2]}
FEEDS = [
    s.collection(s.quake(ids=",ak1,us2,"), s.quake("us2", 3, minutes=30)),
    s.collection(s.gdacs_event("TC", eventname="ANA-26"), s.gdacs_event("TC", geometry=AREA, Class="Poly_area")),
    {"events": [s.eonet_event("Hurricane Ana", "severeStorms", closed="2026-07-22T00:00:00Z")]},
    s.eonet_event("Flood", "floods", [AREA | {"date": "2026-07-20"}], sources=RELAYED),
    s.feature(TRACK, **s.eonet_event(shapes=[]), geometryDates=["2026-07-19", "2026-07-20"]),
    s.feature(AREA, id="B", sent="2026-07-20T02:00Z", messageType="Update", references=[{"identifier": "A"}]),
    s.collection(
        s.feature({"type": "GeometryCollection", "geometries": [AREA, s.spot(1, 2)]}, weight=3, duration_s=4),
        s.feature(s.spot(1, 2), radius_km=9, time="2026-07-20", onset="2026-07-21", deadline="2026-07-22", mag=5),
    ),
    f"<alerts>{s.cap()}{s.cap('B', 2, {'A': 1}, infos=s.info(area='<circle>89,179 300</circle>'))}</alerts>",
    s.cap(infos=s.info(extra=EXTRAS)),
    s.firms((40, 20, "0024", 150), (40.01, 20.02, "603", 90, 55), (89.99, -180, "5", 500)),
    s.gdacs_rss(),
    s.CAP_IN_ATOM_FIELDS,
    s.USGS_CSV,
    s.PLAIN_CSV,
]
WORDS = [
    "",
    " ",
    "0",
    "-1",
    "90",
    "-180",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "inf",
    "9" * 30,
    "²",
    "٣",
    "\x1b[2J",
    "é" * 999,
]
WORDS += ["0001-01-01T00:00:00Z", "2999-12-31T23:59:59-18:00", "-9999999999999", "9999999999999", "Cancel", ",,,", '"']
VALUES = [None, True, 0, -1, 90, 360, 1e308, 1e-320, 2**63, [], {}, [[]], [None], [1], [[1, 2]], {"type": []}, AREA]


def damage_json(node, chance):
    if not isinstance(node, dict | list) or not node or chance.random() < 0.1:
        return copy.deepcopy(chance.choice(VALUES + WORDS))
    key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if chance.random() < 0.05:
        del node[key]
    else:
        node[key] = damage_json(node[key], chance)
    return node


def damage_text(text, chance):
    value = chance.choice(list(re.finditer(r"(?<=[>, \n])[^<>, \n=]++(?=[<, \n]|$)", text)))
    return text[: value.start()] + chance.choice(WORDS) + text[value.end() :]


def damaged(seed):
    chance = random.Random(seed)
    feed = orjson.loads(orjson.dumps(chance.choice(FEEDS)))
    damage = damage_text if isinstance(feed, str) else damage_json
    for _ in range(chance.randint(1, 3)):
        feed = damage(feed, chance)
    data = bytearray(s.as_bytes(feed))
    if chance.random() < 0.15:
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 1, 20, 10_000])] = chance.randbytes(chance.randint(0, 3))
    return bytes(data)


def main(first, count):
    resource.setrlimit(resource.RLIMIT_CPU, (20 + count // 50,) * 2)
    resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
    outcomes = Counter()
    for seed in range(first, first + count):
        try:
            result = s.imported(damaged(seed))
            outcomes["item refused" if result.problems else "read"] += 1
        except FeedError:
            outcomes["file refused"] += 1
        except Exception as error:
            error.add_note(f"seed {seed}: {damaged(seed)[:2000]}")
            raise
    print(orjson.dumps(outcomes).decode())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
