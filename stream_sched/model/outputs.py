"""The outputs, as the plain dictionaries that go on the wire."""

from typing import Any, Literal, NotRequired

import orjson
from typing_extensions import TypedDict  # pydantic cannot describe typing's own before Python 3.12

SCHEMA = 1

Outcome = Literal["scheduled", "waiting", "rejected", "cancelled"]
MethodName = Literal["merge", "insert", "rearrange", "delete", "baseline"]


class Observation(TypedDict):
    """One opening of a sensor."""

    id: str
    satellite: str
    start: str
    end: str
    roll_deg: float
    tasks: list[str]


class Header(TypedDict):
    schema: int
    fleet: str
    time: str
    cause: str


class Disturbance(TypedDict):
    """How many tasks slid within their window, moved to another, or lost their place."""

    slid: int
    moved: int
    dropped: int


class FrontPoint(TypedDict):
    """One plan of the Pareto front."""

    revenue: float
    robustness: float
    imaging_s: float


class BaselineSummary(TypedDict):
    """The horizon searched, its Pareto front, and the index of the plan chosen from it."""

    start: str
    end: str
    front: list[FrontPoint]
    chosen: int


class Delta(Header):
    """One change of a fleet's schedule."""

    type: Literal["delta"]
    version: int
    base_version: int
    added: list[Observation]
    changed: list[Observation]
    removed: list[str]
    retired: list[str]
    checksum: str
    upload_by: dict[str, str]
    disturbance: Disturbance
    baseline: NotRequired[BaselineSummary]


class Snapshot(Header):
    """A fleet's whole live schedule."""

    type: Literal["snapshot"]
    version: int
    observations: list[Observation]
    checksum: str


class Contact(TypedDict):
    """A satellite's pass over a ground station."""

    station: str
    start: str
    end: str


class Decision(Header):
    """Where a task, or an area, stands."""

    type: Literal["decision"]
    task: str
    outcome: Outcome
    version: int
    observation: NotRequired[str]
    method: NotRequired[MethodName]
    satellite: NotRequired[str]
    start: NotRequired[str]
    end: NotRequired[str]
    upload: NotRequired[Contact]
    downlink: NotRequired[Contact]
    reason: NotRequired[str]
    detail: NotRequired[str]
    tiles: NotRequired[int]
    share_covered: NotRequired[float]
    meta: NotRequired[dict[str, Any]]


class DeadLetter(TypedDict):
    """An input that was refused, or the one task or satellite of it that was."""

    type: Literal["dead_letter"]
    schema: int
    fleet: str
    time: str
    cause: str | None
    source: str
    reason: str
    detail: str
    task: NotRequired[str]
    satellite: NotRequired[str]
    partial: bool
    input: str
    input_cut: bool


Output = Delta | Snapshot | Decision | DeadLetter


def encode(record: Output) -> bytes:
    """One output as compact JSON, with no line end."""
    return orjson.dumps(record)
