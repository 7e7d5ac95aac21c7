"""CAP 1.1 and 1.2: a whole message, its fields in an Atom or RSS entry, or its GeoJSON form."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from stream_sched.feeds.alerts import gdacs, georss, places
from stream_sched.feeds.alerts.alert import DRILL, Alert, BadAlert, Kind, Level, Place
from stream_sched.feeds.alerts.fields import Fields, children, descendants, required
from stream_sched.feeds.alerts.names import digest, name, usgs_name
from stream_sched.feeds.alerts.severity import SeverityTable
from stream_sched.feeds.errors import shown

NOT_ACTUAL = ("exercise", "system", "test", "draft")
_RECEIPTS = ("ack", "error")
_CANCELLATION = re.compile(r"\b(cancell?ation|(warning|watch|advisory|alert) cancell?ed)$", re.IGNORECASE)
_TEST_CODES = {"RWT", "RMT", "NPT", "DMO"}  # the Emergency Alert System sends its tests with the status Actual
_VTEC_END = re.compile(r"/O\.(CAN|EXP)\.")
_VTEC_GOES_ON = re.compile(r"/O\.(NEW|CON|EXT|EXA|EXB|COR)\.")
_SPACE_AT_COMMA = re.compile(" ?, ?")


class _Info(NamedTuple):
    """One <info> block: a language, and perhaps an area or a severity of its own."""

    fields: Fields
    parameters: Fields
    responses: list[str]
    shapes: list[Element]


def read_message(message: Element, severity: SeverityTable) -> Alert:
    infos = [_info(element) for element in children(message, "info")]
    alert = _alert(Fields.of_children(message), infos, _place_in, severity)
    codes = map(Fields.of_children, descendants(message, "eventCode"))
    is_test = any(code.text("valueName") == "SAME" and code.text("value") in _TEST_CODES for code in codes)
    return replace(alert, ignored=DRILL) if is_test else alert


def read_entry(entry: Element, severity: SeverityTable) -> Alert:
    """A feed's entry that quotes some of a message's fields, flat."""
    info = _info(entry)
    own = {
        "identifier": info.fields.text("identifier", "id", "guid", "link"),
        "sender": info.fields.text("sender") or "".join(n.text or "" for n in descendants(entry, "name")[:1]),
        "sent": info.fields.text("sent", "updated", "published", "pubDate", "effective"),
    }
    return _alert(Fields({**info.fields.values, **own}), [info], _place_in, severity)


def is_feature(properties: Fields) -> bool:
    return {"sent", "messageType"} <= properties.values.keys()


def read_feature(feature: Any, severity: SeverityTable) -> Alert:
    """The form in which the US weather service serves CAP."""
    whole = Fields(feature)
    fields = whole.inner("properties")
    earlier = (",".join(map(ref.text, ("sender", "identifier", "sent"))) for ref in fields.each("references"))
    own = {"identifier": fields.text("id"), "msgType": fields.text("messageType"), "references": " ".join(earlier)}
    parameters = Fields({"VTEC": str(fields.inner("parameters").values.get("VTEC", ""))})
    info = _Info(fields, parameters, [fields.text("response").lower()], [])
    place = places.from_geojson(whole.values.get("geometry"))
    return _alert(Fields({**fields.values, **own}), [info], lambda infos: place, severity)


def _info(element: Element) -> _Info:
    pairs = map(Fields.of_children, children(element, "parameter"))
    parameters = Fields({pair.text("valueName"): pair.text("value") for pair in pairs})
    responses = [(response.text or "").strip().lower() for response in children(element, "responseType")]
    return _Info(Fields.of_children(element), parameters, responses, [element])


def _alert(
    message: Fields, infos: list[_Info], locate: Callable[[list[_Info]], Place | None], severity: SeverityTable
) -> Alert:
    alert = _envelope(message)
    if alert.ignored or alert.ended:
        return alert
    current = [info for info in infos if not _is_all_clear(info)]
    if infos and not current:
        return replace(alert, ended="all clear")
    grade = partial(_level, severity=severity)
    tasked = [info for info in current if grade(info) >= severity.threshold] or current
    if not tasked:
        return replace(alert, level=severity.grade())
    main = max(tasked, key=lambda info: (grade(info), info.fields.text("language").lower()[:2] in ("en", "")))
    alert = replace(
        alert,
        title=main.fields.text("headline", "title", "event") or alert.title,
        link=main.fields.text("web", "link", "@id"),
        onset_ms=min((ms for info in tasked if (ms := _onset_ms(info, alert)) is not None), default=None),
        expires_ms=max((ms for info in tasked if (ms := info.fields.time_ms("expires")) is not None), default=None),
        place=locate(tasked),
        level=grade(main),
    )
    return _as_known_elsewhere(alert, main.parameters, severity)


def _envelope(message: Fields) -> Alert:
    """Who sent it, when, and which chain of messages it belongs to."""
    identifier, sender = required(message.text("identifier"), "identifier"), message.text("sender")
    status, kind = message.text("status").lower() or "actual", message.text("msgType", "message_type").lower()
    if status not in ("actual", *NOT_ACTUAL):
        raise BadAlert(f"status {shown(message.text('status'))} must be Actual, Exercise, System, Test or Draft")
    if kind not in ("alert", "update", "cancel", "", *_RECEIPTS):
        raise BadAlert(f"msgType {shown(kind)} must be Alert, Update, Cancel, Ack or Error")
    sent_ms = required(message.time_ms("sent"), "sent")
    references = _references(message.text("references")) if kind != "alert" else []
    # A reference often spells its sender otherwise than the message that it means did, so both are tried.
    chain = [_name(sender, earlier) for _, earlier in references]
    follows = tuple(dict.fromkeys(chain + [_name(*reference) for reference in references]))
    return Alert(
        source="CAP",
        title=identifier,
        names=(_name(sender, identifier),),
        follows=follows,
        replaces=follows,
        first_name=chain[0] if chain else "",
        edition=sent_ms,
        issued_ms=sent_ms,
        observed_ms=sent_ms,
        ended="cancelled" if kind == "cancel" else "",
        ignored=DRILL if status in NOT_ACTUAL else "a receipt" if kind in _RECEIPTS else "",
    )


def _references(text: str) -> list[tuple[str, str]]:
    """Sender and identifier of each earlier message, oldest first."""
    found = []
    for reference in _SPACE_AT_COMMA.sub(",", text).split():
        sender, identifier, sent, *_ = [*reference.split(","), ""] if "," in reference else ["", reference, ""]
        try:
            sent_ms = Fields({"sent": sent}).time_ms("sent") or 0
        except BadAlert:
            sent_ms = 0  # the identifier is enough to withdraw by
        found.append((sent_ms, identifier, sender))
    return [(sender, identifier) for _, identifier, sender in sorted(found) if identifier]


def _name(sender: str, identifier: str) -> str:
    return name(f"cap-{digest(sender.lower(), 6)}", identifier)


def _is_all_clear(info: _Info) -> bool:
    vtec = info.parameters.text("VTEC", "NWSVTEC")
    return (
        "allclear" in info.responses
        or bool(_CANCELLATION.search(info.fields.text("event")))
        or (bool(_VTEC_END.search(vtec)) and not _VTEC_GOES_ON.search(vtec))
    )


def _level(info: _Info, severity: SeverityTable) -> Level:
    return severity.grade(info.fields.text("severity"), "magnitude", _usgs_magnitude(info.parameters))


def _usgs_magnitude(parameters: Fields) -> float | None:
    return parameters.number("Magnitude") if parameters.text("EventIDKey") else None


def _onset_ms(info: _Info, alert: Alert) -> int | None:
    return info.fields.time_ms("onset", "effective") or alert.issued_ms


def _place_in(infos: list[_Info]) -> Place | None:
    if place := georss.place_of(*(shape for info in infos for shape in info.shapes)):
        return place
    epicentres = filter(None, (info.parameters.text("EventLatLon") for info in infos))
    return next((georss.circle(text, "EventLatLon") for text in epicentres), None)


def _as_known_elsewhere(alert: Alert, parameters: Fields, severity: SeverityTable) -> Alert:
    """GDACS and USGS put their own feeds' ids in the parameters."""
    if gdacs.is_event(parameters) and parameters.text("todate", "fromdate"):
        event = gdacs.read_event(Fields({**parameters.values, "severity": None}), alert.place, severity)
        return replace(event, title=alert.title, level=max(event.level, alert.level))
    if key := parameters.text("EventIDKey"):
        names = (usgs_name(key), *alert.names)
        magnitude = _usgs_magnitude(parameters)
        return replace(alert, names=names, first_name="", kind=Kind.EARTHQUAKE, magnitude=magnitude)
    return alert
