"""Damages sample files at random: python -m tests.feeds.fuzz FIRST_SEED COUNT, or `bombs` for those past a limit.

Each must give valid events or a clear refusal. Any other exception, or passing a cap, ends the process.
"""

import gzip
import io
import random
import resource
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

import orjson

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.events import Remarks, make_event
from stream_sched.feeds.fleet import FleetOptions, import_fleet
from stream_sched.feeds.text import MAX_FILE_BYTES
from stream_sched.logs import LogError, read_events
from tests.feeds import samples as s
from tests.feeds.alerts.fuzz import damage_json, damage_text

BOOK = s.workbook(A=[["name", "lat", "lon", "weight", "deadline"], ["Oslo", 59.9, 10.7, "=1+1", 46224.5], ["B", 1, 2]])
PLACES = s.collection(s.feature("Point", [1, 2], name="a", weight=2), s.feature("MultiPolygon", [[s.RING]], due=46224))
SHEET = "xl/worksheets/sheet1.xml"
SAMPLES = [
    *(("tasks", sample) for sample in (s.TOWNS, s.WINDOWS, PLACES, BOOK)),
    (
        "tasks",
        'id,lat,lon,wkt,dwell,due\na,33°54\'S,18 E,,0:01:30,7/21/26 6:30 PM\nb,,,"POLYGON ((0 0, 1 0, 1 1, 0 0))",,',
    ),
    *(("orbits", sample) for sample in (s.tle() + s.tle("", "A0001"), [s.OMM], s.OMM_CSV, s.OMM_KVN, s.OMM_XML)),
    ("orbits", {"satellites": [{"id": "a", "tle": s.tle().splitlines()[1:]}, {"id": "b", "omm": s.OMM}]}),
    *(("stations", sample) for sample in (PLACES, "name,lat,lon,mask\nA,78,15,3\nB,1,2,\n")),
    *(
        ("fleet_file", sample)
        for sample in ("satellite,fov,settle,min_sun\nS*,2,3,none\n", {"90001": {"slew_rate": 2}})
    ),
    ("log", '[\n{"type": "cancel", "id": "a",\n "tasks": ["b"]},\n{"id": 2}\n]\n'),
]


def with_parts(parts):
    """The sample workbook, with some of its parts replaced."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(BOOK)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, parts[name](old.read(name)) if name in parts else old.read(name))
    return file.getvalue()


def damage_bytes(data, chance):
    at = chance.randrange(len(data) + 1)
    piece = chance.choice([chance.randbytes(2), b'"', b"\n", b";", b"\0", b"9", data[at : at + 30] * 2, b""])
    return data[:at] + piece + data[at + chance.choice([0, 1, 1, 20, 10_000]) :]


def damaged(seed):
    chance = random.Random(seed)
    reader, sample = chance.choice(SAMPLES)
    if sample is BOOK and chance.random() < 0.8:
        return reader, with_parts({SHEET: lambda xml: damage_text(xml.decode().replace('"/', '" /'), chance)})
    if sample is not BOOK:
        sample = orjson.loads(orjson.dumps(sample))
        for _ in range(chance.randint(0, 2)):
            sample = (damage_text if isinstance(sample, str) and "\n" in sample.strip() else damage_json)(
                sample, chance
            )
    data = s.as_bytes(sample) if isinstance(sample, str | bytes) else orjson.dumps(sample)
    return reader, damage_bytes(data, chance) if chance.random() < 0.5 else data


def bombs():
    def rows(xml):
        return with_parts({SHEET: lambda old: old.replace(b"</sheetData>", xml + b"</sheetData>")})

    yield gzip.compress(bytes(2**24), 1) * 512
    yield rows(b" " * MAX_FILE_BYTES)
    yield rows(b"<row/>" * 7_000_000)
    yield rows(b'<row r="999999999999"><c><v>1</v></c></row>')
    yield rows(b'<row><c r="XFD9"><v>1</v></c></row>' * 1_000)
    yield with_parts({SHEET: lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml.replace(b"<v>1<", b"<v>&b;<")})
    yield b"lat,lon\n1," + b"9" * 2**24
    yield b"lat,lon\n" + b"," * 2**24
    yield b"lat,lon" + b"\n" * 2**24
    yield b"[" * 2**20
    yield b"[" + b"[]," * 2**23
    yield orjson.dumps([{f"name {i}": 1} for i in range(50_000)])
    yield b"<a>" * 2**22


def read(reader, data, folder):
    """Whether any part was refused."""
    if reader == "tasks":
        return s.tasks_in(data)[1].problems
    (path := folder / "file").write_bytes(data)
    if reader == "log":
        return not list(read_events(path))
    options = {"stations": {"stations": [str(path)]}, "fleet_file": {"fleet_file": str(path)}}.get(reader, {})
    remarks = Remarks()
    if fleet := import_fleet([str(folder / "good" if options else path)], FleetOptions(**options), None, remarks):
        s.assert_accepted([make_event("fleet", "f", 0, fleet.body)])
    return remarks.problems


def main(arguments, folder):
    first, count = (0, 0) if arguments == ["bombs"] else map(int, arguments)
    resource.setrlimit(resource.RLIMIT_CPU, (40 + count // 100,) * 2)
    resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
    (folder / "good").write_text(s.tle())
    cases = map(damaged, range(first, first + count)) if count else (("tasks", bomb) for bomb in bombs())
    outcomes = Counter()
    for seed, (reader, data) in enumerate(cases, first):
        try:
            outcomes["part refused" if read(reader, data, folder) else "read"] += 1
        except (FeedError, LogError):
            outcomes["file refused"] += 1
        except Exception as error:
            error.add_note(f"seed {seed}, {reader}: {data[:1000]}")
            raise
    print(orjson.dumps(outcomes).decode())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(sys.argv[1:], Path(name))
