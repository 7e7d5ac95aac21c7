"""Ground stations from GeoJSON or a table."""

from __future__ import annotations

from collections.abc import Sequence

from stream_sched.feeds.columns import NAME
from stream_sched.feeds.errors import FeedError, RowError
from stream_sched.feeds.events import Fields, Remarks, first_fault
from stream_sched.feeds.ids import MAX_NAME_CHARS, label_of, make_ids_distinct
from stream_sched.feeds.places import Places
from stream_sched.feeds.text import Hints, Source, read_source
from stream_sched.model.events import Station
from stream_sched.model.limits import MAX_STATIONS

DEFAULT_MIN_ELEVATION_DEG = 5.0

_ID = ("station_id", "id", "code")
# Not a bare "elevation": in lists of stations that is their height.
_MASK = ("min_elevation", "minimum_elevation", "min_elev", "min_el", "elevation_mask", "elevation_min", "mask")


def import_stations(paths: Sequence[str], min_elevation_deg: float, hints: Hints, remarks: Remarks) -> list[Fields]:
    sources = (read_source(path, hints) for path in dict.fromkeys(paths))
    stations = [station for source in sources for station in read_stations(source, min_elevation_deg, remarks)]
    if len(stations) > MAX_STATIONS:
        raise FeedError(f"{len(stations):,} stations are over the limit of {MAX_STATIONS:,}")
    make_ids_distinct(stations)
    return stations


def read_stations(source: Source, min_elevation_deg: float, remarks: Remarks) -> list[Fields]:
    places = Places(source, (*_ID, *NAME, *_MASK))
    places.check()
    source.check_limit(len(places.table), MAX_STATIONS, "stations")
    code, name, mask = (places.table.find(*names) for names in (_ID, NAME, _MASK))
    stations, problems = [], []
    for row in places.table:
        try:
            place, *others = places.of(row)
            if others or "lat" not in place:
                raise row.error("a station must be one point")
            mask_deg = row.degrees(mask)
            station = {
                "id": (row.text(name) or row.text(code) or label_of(place))[:MAX_NAME_CHARS],
                **place,
                "min_elevation_deg": min_elevation_deg if mask_deg is None else mask_deg,
            }
            if fault := first_fault(Station, station):
                raise row.error(fault[1], mask)
            stations.append(station)
        except RowError as error:
            problems.append(str(error))
    # A fleet with no stations can be commanded at any time, which is not what the user asked for.
    if not stations:
        raise FeedError(f"no station could be read; {problems[0]}") if problems else source.error("has no stations")
    remarks.problems += problems
    remarks.warnings += source.notes
    return stations
