"""Small made-up files for the readers' tests."""

import io

import openpyxl
import orjson

from stream_sched.feeds.events import Remarks, tasks_events
from stream_sched.feeds.ids import make_ids_distinct
from stream_sched.feeds.tasks import TaskOptions, read_tasks
from stream_sched.feeds.text import Hints, Source
from stream_sched.model.decoding import decode_event
from stream_sched.orbits.mean_elements import tle_checksum

RING = [[20, 10], [21, 10], [21, 11], [20, 10]]
TOWNS = "name,lat,lon,weight\nSão Paulo,-23.55,-46.633,1250.5\nOslo,59.91,10.75,2\n"
WINDOWS = """task,satellite,start,end,roll_deg,weight
Port,A,2026-07-20T03:08:30.750Z,2026-07-20T03:09:46Z,-24.355,5
Dam,A,2026-07-20T15:11:49Z,2026-07-20T15:12:49Z,3.1,2
Port,B,2026-07-20T16:33:20Z,2026-07-20T16:34:20Z,12.5,
"""
OMM = {
    "OBJECT_NAME": "SURVEY 1",
    "EPOCH": "2026-07-20T00:00:00.000000",
    "MEAN_MOTION": 14.8,
    "ECCENTRICITY": 0.0001,
    "INCLINATION": 97.8,
    "RA_OF_ASC_NODE": 270.125,
    "ARG_OF_PERICENTER": 0.0,
    "MEAN_ANOMALY": 0.0,
    "BSTAR": 0.0,
    "NORAD_CAT_ID": 270449,
}
OMM_KVN = "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items())
OMM_XML = "<omm><body>" + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items()) + "</body></omm>"
OMM_CSV = ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())) + "\n"


def tle(name="SURVEY 1", number="90001", day=201.0, motion=14.8, node=270.125, drag=" 00000-0"):
    lines = (
        f"1 {number:>5}U 26001A   26{day:012.8f}  .00000000  00000-0 {drag} 0  999",
        f"2 {number:>5}  97.8000 {node:8.4f} 0001000   0.0000   0.0000 {motion:11.8f}    1",
    )
    return (f"{name}\n" if name else "") + "".join(f"{line}{tle_checksum(line)}\n" for line in lines)


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_bytes(content):
    if isinstance(content, dict | list):
        return orjson.dumps(content)
    return content.encode() if isinstance(content, str) else content


def source(content, **hints):
    return Source("f", as_bytes(content), Hints(**hints))


def assert_accepted(events):
    for event in events:
        decoded = decode_event(orjson.loads(orjson.dumps(event)))
        assert (decoded.refusals, decoded.warnings) == ([], [])


def tasks_in(content, **hints):
    """The tasks and the remarks, once the decoder has accepted them."""
    remarks = Remarks()
    tasks = read_tasks(source(content, **hints), TaskOptions(hints=Hints(**hints)), remarks)
    make_ids_distinct(tasks)
    assert_accepted(tasks_events("f", 0, tasks))
    return tasks, remarks
