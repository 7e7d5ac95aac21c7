"""From element sets to satellites: one set for each, a distinct id, and a word on those unfit for imaging."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from stream_sched.feeds.element_sets import ElementSet
from stream_sched.feeds.errors import shown, some_of
from stream_sched.feeds.events import Remarks
from stream_sched.feeds.ids import MAX_NAME_CHARS
from stream_sched.model.times import DAY_MS, format_time
from stream_sched.orbits.elements import Orbit, OrbitError

STALE_DAYS = 7
_MIN_ALTITUDE_KM, _MAX_ALTITUDE_KM = 200, 2_000
_MAX_ECCENTRICITY = 0.05
_PLACEHOLDER_NUMBERS = {0, 99_999}


class Member(NamedTuple):
    id: str
    orbit: Orbit
    elements: ElementSet
    versions: list[ElementSet]  # every set of this satellite, by which it can be chosen


def members_of(files: Sequence[Sequence[ElementSet]]) -> list[Member]:
    """Each satellite at its newest epoch. Ids do not depend on which of them are chosen later."""
    shared_numbers = _PLACEHOLDER_NUMBERS.union(*map(_numbers_of_several, files))
    groups: dict[tuple[int, str], list[tuple[Orbit, ElementSet]]] = {}
    for one in (one for file in files for one in file):
        if one.orbit:
            key = one.number, (one.name or one.place) if one.number in shared_numbers else ""
            groups.setdefault(key, []).append((one.orbit, one))
    members = []
    for group in groups.values():
        orbit, newest = max(group, key=lambda pair: pair[0].epoch_ms)
        name = newest.name or next((one.name for _, one in group if one.name), str(newest.number))
        members.append(Member(name[:MAX_NAME_CHARS], orbit, newest, [one for _, one in group]))
    uses = Counter(member.id for member in members)
    return _numbered([m._replace(id=f"{m.id} ({m.elements.number})") if uses[m.id] > 1 else m for m in members])


def _numbers_of_several(file: Sequence[ElementSet]) -> set[int]:
    """Design studies give one number to a whole constellation: the same epoch, other elements."""
    first: dict[tuple[int, int], ElementSet] = {}
    return {
        one.number
        for one in file
        if one.orbit and (other := first.setdefault((one.number, one.orbit.epoch_ms), one)).name != one.name
        if other.fields.get("tle", other.fields) != one.fields.get("tle", one.fields)
    }


def _numbered(members: list[Member]) -> list[Member]:
    seen: Counter[str] = Counter()
    for i, member in enumerate(members):
        seen[member.id] += 1
        if seen[member.id] > 1:
            members[i] = member._replace(id=f"{member.id} {seen[member.id]}")
    return members


def still_flying(members: Collection[Member], at_ms: int, remarks: Remarks) -> list[Member]:
    flying = []
    for member in members:
        try:
            member.orbit.check(at_ms)
            flying.append(member)
        except OrbitError as error:
            remarks.problems.append(f"{member.elements.place} ({shown(member.id)}): {error}")
    return flying


def warn_of_orbits(members: Collection[Member], at_ms: int, remarks: Remarks) -> None:
    ages_days = {member.id: (at_ms - member.orbit.epoch_ms) / DAY_MS for member in members}
    day, orbits = format_time(at_ms)[:10], [(member.id, member.orbit) for member in members]
    doubts = {
        f"stale elements, over {STALE_DAYS} days old on {day}, so passes may be off by minutes": [
            f"{name} ({days:,.0f} days)" for name, days in ages_days.items() if days > STALE_DAYS
        ],
        f"elements made over {STALE_DAYS} days after {day}, so passes may be off by minutes": [
            f"{name} ({-days:,.0f} days)" for name, days in ages_days.items() if days < -STALE_DAYS
        ],
        "unfit for imaging as planned here, being above low Earth orbit": [
            f"{name} ({orbit.altitude_km:,.0f} km)" for name, orbit in orbits if orbit.altitude_km > _MAX_ALTITUDE_KM
        ],
        "unfit for imaging, being about to re-enter": [
            f"{name} ({orbit.altitude_km:,.0f} km)" for name, orbit in orbits if orbit.altitude_km < _MIN_ALTITUDE_KM
        ],
        "unfit for imaging at one scale, being far from circular": [
            f"{name} (eccentricity {o.eccentricity:.2f})" for name, o in orbits if o.eccentricity > _MAX_ECCENTRICITY
        ],
    }
    remarks.warnings += [f"{doubt}: {some_of(names)}" for doubt, names in doubts.items() if names]
