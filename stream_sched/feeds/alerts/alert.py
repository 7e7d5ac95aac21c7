"""What every reader yields, whatever the feed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple

DRILL = "a test or drill"  # a reason to ignore an alert


class BadAlert(ValueError):
    """One item of a feed cannot be read. The message names the field and the cause."""


class Level(IntEnum):
    MINOR = 1
    MODERATE = 2
    SEVERE = 3
    EXTREME = 4

    @property
    def label(self) -> str:
        return self.name.lower()


class Kind(StrEnum):
    """The hazards that are treated in a way of their own."""

    EARTHQUAKE = "earthquake"
    STORM = "storm"
    WILDFIRE = "wildfire"
    FLOOD = "flood"
    VOLCANO = "volcano"
    DROUGHT = "drought"
    OTHER = "other"


class Place(NamedTuple):
    """A point, or an area and its centre."""

    lat_deg: float
    lon_deg: float
    geometry: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Alert:
    """One feed's word on one hazard, at one moment."""

    source: str
    title: str
    link: str = ""
    kind: Kind = Kind.OTHER

    names: tuple[str, ...]  # the ids this alert goes by, the steadiest first
    follows: tuple[str, ...] = ()  # the ids of earlier alerts that it may carry on
    replaces: tuple[str, ...] = ()  # the task ids that an earlier import may have given the hazard
    first_name: str = ""  # the id of the hazard's first alert, where that is not this one
    edition: int | None = None  # alerts of one edition are siblings: none carries on another

    issued_ms: int | None  # None if the file gives no time
    observed_ms: int | None = None  # when the hazard was last seen at `place`
    onset_ms: int | None = None
    expires_ms: int | None = None

    place: Place | None = None
    level: Level = Level.MINOR
    magnitude: float | None = None  # of an earthquake
    given: Mapping[str, Any] = field(default_factory=dict)  # task fields that the file sets itself

    ended: str = ""  # why the hazard is over
    ignored: str = ""  # why the alert is not about a disaster at all

    @property
    def task_id(self) -> str:
        return self.first_name or self.names[0]
