"""The inputs. Times are read into milliseconds; everything else keeps its name and unit from the wire."""

import math
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema, field_validator, model_validator

from stream_sched.model import limits
from stream_sched.model.times import DAY_MS, parse_time

DEFAULT_FLEET = "default"


def _time_rounded_up(text: object) -> int:
    return parse_time(text, round_up=True)


def _time_rounded_down(text: object) -> int:
    return parse_time(text)


# A part of a millisecond is rounded whichever way keeps a schedule legal.
_DATE_TIME = WithJsonSchema({"type": "string", "format": "date-time"})
TimeUp = Annotated[int, PlainValidator(_time_rounded_up), _DATE_TIME]
TimeDown = Annotated[int, PlainValidator(_time_rounded_down), _DATE_TIME]
Id = Annotated[str, Field(min_length=1, max_length=limits.MAX_ID_CHARS)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Roll = Annotated[float, Field(ge=-90, le=90)]
_MAX_SPAN_S = limits.MAX_HORIZON_DAYS * DAY_MS // 1000
Seconds = Annotated[float, Field(ge=0, le=_MAX_SPAN_S)]
Duration = Annotated[float, Field(ge=0.001, le=_MAX_SPAN_S)]


def ms_at_least(seconds: float) -> int:
    return math.ceil(round(seconds * 1000, 4))


def ms_at_most(seconds: float) -> int:
    return math.floor(round(seconds * 1000, 4))


class Record(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)


class _Span(Record):
    start_ms: TimeUp = Field(alias="start")
    end_ms: TimeDown = Field(alias="end")

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end_ms <= self.start_ms:
            raise ValueError("end must be later than start")
        return self


class Window(_Span):
    """A ready-made chance to image a task."""

    satellite: Id
    roll_deg: Roll


class Task(Record):
    """One picture asked for: of a point, in ready-made windows, or of an area."""

    id: Id
    weight: float = Field(gt=0, le=limits.MAX_WEIGHT)
    duration_s: Duration
    lat: Latitude | None = None
    lon: Longitude | None = None
    windows: Annotated[list[Window], Field(max_length=limits.MAX_WINDOWS_PER_TASK)] | None = None
    geometry: dict[str, Any] | None = Field(None, description="A GeoJSON Polygon or MultiPolygon")
    not_before_ms: TimeUp | None = Field(None, alias="not_before")
    deadline_ms: TimeDown | None = Field(None, alias="deadline")
    sensor: Id | None = None
    meta: dict[str, Any] | None = Field(None, description="Echoed in the task's decisions")

    @field_validator("meta")
    @classmethod
    def _meta_is_small(cls, meta: dict[str, Any] | None) -> dict[str, Any] | None:
        if meta and len(orjson.dumps(meta)) > limits.MAX_META_BYTES:
            raise ValueError(f"is over the limit of {limits.MAX_META_BYTES:,} bytes")
        return meta

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("has lat but no lon" if self.lon is None else "has lon but no lat")
        if [self.lat, self.windows, self.geometry].count(None) != 2:
            raise ValueError("needs exactly one of: lat and lon, windows, geometry")
        if self.not_before_ms is not None and self.deadline_ms is not None and self.deadline_ms <= self.not_before_ms:
            raise ValueError("deadline must be later than not_before")
        return self


class Satellite(Record):
    """An orbit and what its sensor can do."""

    id: Id
    tle: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    omm: dict[str, Any] | None = Field(None, description="Mean elements under CelesTrak's JSON keys")
    fov_deg: float = Field(ge=0, le=180)
    max_slew_deg: float = Field(ge=0, le=90)
    slew_rate_deg_s: float = Field(ge=0.001, le=1e6)
    settle_s: Seconds
    max_open_s: Duration
    orbit_period_s: Duration | None = Field(None, description="Taken from the orbit if absent")
    max_imaging_per_orbit_s: Seconds
    min_sun_elevation_deg: Latitude | None = Field(None, description="If absent, it images at night too")
    sensor: Id | None = None

    @model_validator(mode="after")
    def _has_one_orbit(self) -> Self:
        if self.tle is not None and self.omm is not None:
            raise ValueError("has both tle and omm: keep one")
        if self.tle is None and self.omm is None and self.orbit_period_s is None:
            raise ValueError("needs tle or omm, or else orbit_period_s")
        return self


class Station(Record):
    """A ground station that uploads commands and takes images down."""

    id: Id
    lat: Latitude
    lon: Longitude
    min_elevation_deg: float = Field(5.0, ge=-5, le=90)


class Policy(Record):
    """How a fleet is planned."""

    merging: Literal["compact", "traditional", "none"] = "compact"
    objectives: Literal[2, 3] = 3
    revenue_slack: float = Field(0.01, ge=0, le=1)
    patience_s: Annotated[float, Field(ge=0, le=1e9)] | None = 600.0
    effort: float = Field(1.0, ge=0, le=limits.MAX_EFFORT)
    seed: int = Field(0, ge=-(2**63), lt=2**63)
    operators: Literal["tuned", "paper"] = "tuned"
    max_area_tiles: int = Field(32, ge=1, le=limits.MAX_AREA_TILES)


class _Event(Record):
    id: Id
    time_ms: TimeUp = Field(alias="time")
    fleet: Id = DEFAULT_FLEET
    received_ms: TimeUp | None = Field(None, alias="received", description="Stamped by the service")

    @property
    def clock_ms(self) -> int:
        return self.time_ms if self.received_ms is None else self.received_ms


class FleetEvent(_Event):
    """Defines a fleet. Sent again, it repairs what is no longer legal."""

    type: Literal["fleet"]
    satellites: list[Satellite] = Field(min_length=1, max_length=limits.MAX_SATELLITES)
    stations: Annotated[list[Station], Field(max_length=limits.MAX_STATIONS)] | None = None
    lead_time_s: Seconds = 0.0
    policy: Policy | None = None


class TasksEvent(_Event):
    """Common tasks. They wait for the next horizon."""

    type: Literal["tasks"]
    tasks: list[Task] = Field(max_length=limits.MAX_OPEN_TASKS)


class EmergencyEvent(_Event):
    """Tasks to be placed at once."""

    type: Literal["emergency"]
    tasks: list[Task] = Field(min_length=1, max_length=limits.MAX_OPEN_TASKS)


class HorizonEvent(_Span, _Event):
    """Opens a span of time, and builds its baseline from all open tasks."""

    type: Literal["horizon"]
    deferred: bool = Field(False, description="In a recorded log: the baseline follows as an event of its own")

    @model_validator(mode="after")
    def _is_within_limit(self) -> Self:
        if self.end_ms - self.start_ms > limits.MAX_HORIZON_DAYS * DAY_MS:
            raise ValueError(f"end is over the limit of {limits.MAX_HORIZON_DAYS} days after start")
        return self


class CancelEvent(_Event):
    """Withdraws tasks or areas, by id."""

    type: Literal["cancel"]
    tasks: list[Id] = Field(max_length=limits.MAX_OPEN_TASKS)
    earlier_only: bool = Field(False, description="Spare a task not seen yet, unless it is dated before this cancel")


class OutageEvent(_Span, _Event):
    """Clears a span of one satellite, and places its tasks elsewhere."""

    type: Literal["outage"]
    satellite: Id
    start_ms: TimeDown = Field(alias="start")
    end_ms: TimeUp = Field(alias="end")


class ReportEvent(_Event):
    """Feedback from the ground. A failed observation's tasks open again."""

    type: Literal["report"]
    observation: Id
    status: Literal["imaged", "failed"]


class ProposedObservation(_Span):
    satellite: Id
    roll_deg: Roll
    tasks: list[str] = Field(min_length=1)


class FrontPoint(Record):
    revenue: float
    robustness: float
    imaging_s: float


class BaselineEvent(_Event):
    """The result of a search, at the point where it was adopted. Only the scheduler writes these."""

    type: Literal["baseline"]
    id: str
    horizon: Id
    observations: list[ProposedObservation]
    front: list[FrontPoint]
    chosen: int
    failure: str | None = None


Event = (
    FleetEvent | TasksEvent | HorizonEvent | EmergencyEvent | CancelEvent | OutageEvent | ReportEvent | BaselineEvent
)
EVENT_TYPES: dict[str, type[Event]] = {
    "fleet": FleetEvent,
    "tasks": TasksEvent,
    "horizon": HorizonEvent,
    "emergency": EmergencyEvent,
    "cancel": CancelEvent,
    "outage": OutageEvent,
    "report": ReportEvent,
    "baseline": BaselineEvent,
}
