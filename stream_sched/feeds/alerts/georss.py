"""Places written as text, latitude first: CAP's polygons and circles, and GeoRSS."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from stream_sched.feeds.alerts import places
from stream_sched.feeds.alerts.alert import BadAlert, Place
from stream_sched.feeds.alerts.fields import Fields, descendants, required
from stream_sched.feeds.errors import shown
from stream_sched.feeds.text import local_name


def place_of(*elements: Element) -> Place | None:
    """The union of every shape under these elements."""
    shapes = [shape for element in elements for shape in descendants(element, "polygon", "box", "circle", "point")]
    texts = dict.fromkeys((local_name(shape), text) for shape in shapes if (text := (shape.text or "").strip()))
    circles = [(text, tag) for tag, text in texts if tag in ("circle", "point")]
    places.check_count(circles)
    found = [circle(text, tag) for text, tag in circles]
    if rings := [_ring(text, tag) for tag, text in texts if tag in ("polygon", "box")]:
        found.append(places.outline(rings))
    return places.union(found) or next(filter(None, map(_w3c_point, elements)), None)


def circle(text: str, label: str) -> Place:
    """`lat,lon radius_km`. With a radius of 0, or none, it is a point."""
    numbers = _numbers(text, label)
    if len(numbers) not in (2, 3):
        raise BadAlert(f"{label} {shown(text)} must be latitude,longitude and a radius in km")
    return places.circle(places.point(*numbers[:2]), numbers[2] if numbers[2:] else 0)


def _ring(text: str, label: str) -> list[Place]:
    numbers = _numbers(text, label)
    if label == "box" and len(numbers) == 4:
        south, west, north, east = numbers
        numbers = [south, west, south, east, north, east, north, west]
    if len(numbers) % 2 or not numbers or any(pair.count(",") > 1 for pair in text.split()):
        raise BadAlert(f"{label} {shown(text)} must be pairs of latitude,longitude")
    return [Place(lat, lon) for lat, lon in zip(numbers[::2], numbers[1::2], strict=True)]


def _numbers(text: str, label: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise BadAlert(f"{label} {shown(text)} holds something that is not a number") from None


def _w3c_point(element: Element) -> Place | None:
    fields = Fields.of_children(next(iter(descendants(element, "Point")), element))
    if (lat_deg := fields.number("lat")) is None:
        return None
    return places.point(lat_deg, required(fields.number("long"), "long"))
