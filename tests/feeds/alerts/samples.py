"""Small feeds in each agency's layout, and ways to import them."""

import orjson

from stream_sched.areas import check_area
from stream_sched.feeds.alerts import AlertOptions
from stream_sched.feeds.alerts.importing import convert
from stream_sched.feeds.alerts.severity import load_table
from stream_sched.feeds.alerts.tasking import Tasking
from stream_sched.feeds.text import Source
from stream_sched.model.decoding import decode_event
from stream_sched.model.parsing import parse_record
from stream_sched.model.times import parse_time

NOON_MS = parse_time("2026-07-20T12:00:00Z")
SQUARE = "10,20 10,21 11,21 11,20 10,20"
FAR_SQUARE = "30,40 30,41 31,41 31,40 30,40"


def as_bytes(feed):
    return feed if isinstance(feed, bytes) else feed.encode() if isinstance(feed, str) else orjson.dumps(feed)


def check_events(events):
    """Each is one the scheduler takes whole, and Kafka too."""
    for event in events:
        line = orjson.dumps(event)
        decoded = decode_event(parse_record(line))
        assert (decoded.refusals, decoded.warnings) == ([], [])
        assert len(line) < 500_000
        if event["type"] == "emergency" and "geometry" in event["tasks"][0]:
            check_area(event["tasks"][0]["geometry"])


def imported(*feeds, memory=None, table="", **settings):
    """One import. With `memory`, a Tasking, it is one poll of a watch."""
    sources = [Source("feed", as_bytes(feed)) for feed in feeds]
    result = convert(sources, memory or Tasking(AlertOptions(load_table(table, **settings))))
    check_events(result.events)
    return result


def tasks_of(result):
    return [event["tasks"][0] for event in result.events if event["type"] == "emergency"]


def only_task(*feeds, **settings):
    result = imported(*feeds, **settings)
    assert result.problems == []
    [task] = tasks_of(result)
    return task


def standing(*results):
    """The tasks left once these imports' events have been applied in turn."""
    tasks = {}
    for event in (event for result in results for event in result.events):
        if event["type"] == "emergency":
            tasks[event["tasks"][0]["id"]] = event["tasks"][0]
        else:
            tasks = {name: task for name, task in tasks.items() if name not in event["tasks"]}
    return tasks


def feature(geometry, /, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def spot(lat, lon):
    return {"type": "Point", "coordinates": [lon, lat]}


def quake(name="us1000aaaa", mag=6.2, *, minutes=10, lat=38.1, lon=-120.5, **properties):
    values = {"mag": mag, "place": "Near Añasco", "time": NOON_MS, "updated": NOON_MS + minutes * 60_000}
    values |= {"alert": None, "status": "reviewed", "ids": f",{name},", "type": "earthquake"}
    return feature({"type": "Point", "coordinates": [lon, lat, -1.5]}, **values | properties) | {"id": name}


def gdacs_event(kind="EQ", number=1001, geometry=None, *, value=0, **properties):
    values = {"eventtype": kind, "eventid": number, "episodeid": 1, "name": "An event", "alertlevel": "Orange"}
    values |= {"iscurrent": "true", "fromdate": "2026-07-20T12:00:00", "todate": "2026-07-20T12:00:00"}
    values |= {"datemodified": "2026-07-20T12:30:00", "Class": "Point_Centroid", "severitydata": {"severity": value}}
    return feature(geometry or spot(38.1, -120.5), **values | properties)


def gdacs_rss(point="38.2 -120.4", time="12:00:04", level="Green", number=1001):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<rss version="2.0" xmlns:gdacs="http://www.gdacs.org" xmlns:georss="http://www.georss.org/georss"><channel>
<title>Events</title><item>
  <gdacs:resources><gdacs:resource><gdacs:title>A map</gdacs:title></gdacs:resource></gdacs:resources>
  <title>Earthquake of 07/08/2026</title><link>https://example.org/{number}</link>
  <pubDate>Mon, 20 Jul 2026 12:20:00 GMT</pubDate><gdacs:iscurrent>true</gdacs:iscurrent>
  <gdacs:fromdate>Mon, 20 Jul 2026 {time} GMT</gdacs:fromdate><gdacs:todate>Mon, 20 Jul 2026 {time} GMT</gdacs:todate>
  <gdacs:bbox>-181.2 -173.2 47.1 55.1</gdacs:bbox><georss:point>{point}</georss:point>
  <gdacs:eventtype>EQ</gdacs:eventtype><gdacs:eventid>{number}</gdacs:eventid>
  <gdacs:alertlevel>{level}</gdacs:alertlevel><gdacs:severity unit="M" value="5.8">Magnitude 5.8M</gdacs:severity>
</item></channel></rss>"""


def eonet_shape(date, lat, lon, value=None, unit=None):
    return spot(lat, lon) | {"date": date, "magnitudeValue": value, "magnitudeUnit": unit}


def eonet_event(title="Wildfire Ridge", category="wildfires", shapes=None, **fields):
    shapes = [eonet_shape("2026-07-20T06:00:00Z", 45.0, -120.0, 2500, "acres")] if shapes is None else shapes
    event = {"id": "EONET_7", "title": title, "description": None, "closed": None, "categories": [{"id": category}]}
    return event | {"sources": [], "geometry": shapes} | fields


def firms(*pixels):
    """Each pixel is latitude, longitude, HHMM, megawatts, and perhaps confidence and day."""
    rows = ["latitude,longitude,bright_ti4,acq_date,acq_time,satellite,confidence,version,frp"]
    for lat, lon, clock, power, *rest in pixels:
        confidence, day = [*rest, *["n", 20][len(rest) :]]
        rows.append(f"{lat},{lon},330.1,2026-07-{day},{clock},N,{confidence},2.0NRT,{power}")
    return "\n".join(rows)


def info(severity="Severe", area=f"<polygon>{SQUARE}</polygon>", extra="", event="Flood"):
    return (
        f"<info><event>{event}</event><urgency>Past</urgency><severity>{severity}</severity>{extra}"
        f"<area><areaDesc>Somewhere</areaDesc>{area}</area></info>"
    )


def parameter(name, value):
    return f"<parameter><valueName>{name}</valueName><value>{value}</value></parameter>"


def cap(name="A", hour=1, refers=None, *, infos=None, kind=None, status="Actual", sender="met@example.org"):
    """`refers` maps the identifiers of earlier messages to the hours at which they were sent."""
    references = " ".join(f"met@example.org,{old},2026-07-20T{at:02}:00:00-00:00" for old, at in (refers or {}).items())
    return (
        f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{name}</identifier><sender>{sender}</sender>'
        f"<sent>2026-07-20T{hour:02}:00:00-00:00</sent><status>{status}</status>"
        f"<msgType>{kind or ('Update' if refers else 'Alert')}</msgType><references>{references}</references>"
        f"{info() if infos is None else infos}</alert>"
    )


CAP_IN_ATOM_FIELDS = f"""<feed xmlns="http://www.w3.org/2005/Atom" xmlns:cap="urn:oasis:names:tc:emergency:cap:1.1">
<entry><id>https://example.org/1</id><updated>2026-07-20T07:00:00-05:00</updated><title>Flood Warning</title>
<author><name>met@example.org</name></author><cap:status>Actual</cap:status><cap:msgType>Alert</cap:msgType>
<cap:severity>Severe</cap:severity><cap:polygon>{SQUARE}</cap:polygon></entry>
<entry><id>https://example.org/2</id><updated>2026-07-20T07:00:00-05:00</updated><title>Wind Warning</title>
<cap:severity>Severe</cap:severity><cap:polygon></cap:polygon></entry></feed>"""

USGS_CSV = """time,latitude,longitude,depth,mag,magType,net,id,updated,place,type
2026-07-20T12:00:00.000Z,38.1,-120.5,-1.5,6.2,mww,us,us1000aaaa,2026-07-20T12:10:00.000Z,"Near Añasco",earthquake
2026-07-20T11:00:00.000Z,19.2,-155.5,30,-0.4,md,hv,hv2,2026-07-20T11:03:00.000Z,"Pāhala, Hawaii",earthquake
"""

PLAIN_CSV = """id,name,lat,lon,time,severity,radius_km
dam-1,Dam breach,46.5,7.25,2026-07-20T12:00:00Z,red,
ash-2,Ash fall,-8.5,179.95,2026-07-20T13:00:00Z,moderate,20
"""
