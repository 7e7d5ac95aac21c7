"""A fleet from orbit files, a fleet file and lists of stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stream_sched.feeds import catalog, sensors
from stream_sched.feeds.catalog import Member
from stream_sched.feeds.element_sets import ElementSet, read_element_sets
from stream_sched.feeds.errors import FeedError, some_of
from stream_sched.feeds.events import Fields, Remarks
from stream_sched.feeds.selection import matching, no_match
from stream_sched.feeds.stations import DEFAULT_MIN_ELEVATION_DEG, import_stations
from stream_sched.feeds.text import Hints, read_source
from stream_sched.model.limits import MAX_SATELLITES

DEFAULT_LEAD_TIME_S = 60.0


@dataclass(frozen=True)
class FleetOptions:
    wanted: Sequence[str] = ()
    figures: Fields = field(default_factory=dict)  # those given by flag
    fleet_file: str | None = None
    stations: Sequence[str] = ()
    min_elevation_deg: float = DEFAULT_MIN_ELEVATION_DEG
    lead_time_s: float = DEFAULT_LEAD_TIME_S
    policy: Fields = field(default_factory=dict)
    hints: Hints = field(default_factory=Hints)

    @property
    def paths(self) -> list[str]:
        return [*self.stations, *filter(None, [self.fleet_file])]


class Fleet(NamedTuple):
    body: Fields  # of the fleet event
    epoch_ms: int  # of its newest element set


class _Listed(NamedTuple):
    """A row of the fleet file, and the element sets that it names."""

    figures: Fields
    sets: set[ElementSet]


def import_fleet(paths: Sequence[str], options: FleetOptions, at_ms: int | None, remarks: Remarks) -> Fleet | None:
    """None if no satellite is usable. Orbits are judged at `at_ms`, or else at their newest epoch."""
    files = [_read(path, options.hints, remarks) for path in dict.fromkeys(paths)]
    sets = [one for file in files for one in file]
    listed = _read_fleet_file(options, sets, remarks)
    chosen = _choose(options.wanted, sets) or {one for row in listed for one in row.sets} or set(sets)
    members = _members(files, chosen, remarks)
    epoch_ms = max((member.orbit.epoch_ms for member in members), default=0)
    at_ms = epoch_ms if at_ms is None else at_ms
    if not (members := catalog.still_flying(members, at_ms, remarks)):
        return None
    catalog.warn_of_orbits(members, at_ms, remarks)
    body: Fields = {"satellites": _satellites(members, options.figures, listed, remarks)}
    if options.stations:
        body["stations"] = import_stations(options.stations, options.min_elevation_deg, options.hints, remarks)
    body["lead_time_s"] = options.lead_time_s
    return Fleet(body | ({"policy": options.policy} if options.policy else {}), epoch_ms)


def _read(path: str, hints: Hints, remarks: Remarks) -> list[ElementSet]:
    source = read_source(path, hints)
    sets = read_element_sets(source)
    remarks.warnings += source.notes
    return sets


def _read_fleet_file(options: FleetOptions, sets: list[ElementSet], remarks: Remarks) -> list[_Listed]:
    if options.fleet_file is None:
        return []
    source = read_source(options.fleet_file, options.hints)
    matches = [(row, matching(row.wanted, sets)) for row in sensors.read_fleet_file(source)]
    unmatched = [f"{row.place}: {no_match(row.wanted, sets)}" for row, found in matches if not found]
    if len(unmatched) == len(matches):
        raise FeedError(unmatched[0])
    remarks.problems += unmatched
    remarks.warnings += source.notes
    if not options.wanted:
        remarks.facts.append(f"{source.name}: the satellites that it lists are the fleet")
    return [_Listed(row.figures, set(found)) for row, found in matches]


def _choose(wanted: Sequence[str], sets: list[ElementSet]) -> set[ElementSet]:
    chosen: set[ElementSet] = set()
    for text in wanted:
        for part in [text] if matching(text, sets) else text.split(","):
            if not (found := matching(part, sets)):
                raise FeedError(f"--satellite: {no_match(part.strip(), sets)}")
            chosen.update(found)
    return chosen


def _members(files: list[list[ElementSet]], chosen: set[ElementSet], remarks: Remarks) -> list[Member]:
    for one in (one for file in files for one in file if one.fault):
        may_be_wanted = one in chosen or not (one.name or one.number)
        (remarks.problems if may_be_wanted else remarks.warnings).append(one.fault)
    members = [member for member in catalog.members_of(files) if not chosen.isdisjoint(member.versions)]
    if len(members) > MAX_SATELLITES:
        raise FeedError(
            f"{len(members):,} satellites are over the limit of {MAX_SATELLITES:,}: choose with --satellite"
        )
    if repeated := [member.id for member in members if len(member.versions) > 1]:
        remarks.facts.append(f"the newest of several element sets was kept for {some_of(repeated)}")
    return members


def _satellites(members: list[Member], flags: Fields, listed: list[_Listed], remarks: Remarks) -> list[Fields]:
    satellites: list[Fields] = []
    assumed: Fields = {}
    for member in members:
        given = dict(flags)
        for row in listed:
            given |= {} if row.sets.isdisjoint(member.versions) else row.figures
        figures = sensors.complete(given)
        assumed |= {name: value for name, value in figures.items() if name not in given}
        period = {"orbit_period_s": round(member.orbit.period_s, 3)}
        satellites.append({"id": member.id, **member.elements.fields, **period, **figures})
    if assumed:
        figures_text = ", ".join(f"{name} {str(value).removesuffix('.0')}" for name, value in assumed.items())
        remarks.facts.append(f"assumed, for want of a flag or --fleet-file: {figures_text}")
    return satellites
