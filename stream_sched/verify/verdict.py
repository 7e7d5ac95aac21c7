"""The rules, their breaches, and what a run achieved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple


class Rule(StrEnum):
    """The codes are stable. docs/verify.md says what each one demands."""

    RECORD = auto()
    CHAIN = auto()
    CHECKSUM = auto()
    CAUSE = auto()
    CLOCK = auto()
    ID_REUSED = auto()
    RETIREMENT = auto()
    NEEDLESS_CHANGE = auto()
    UPLOAD_BY = auto()
    BASELINE = auto()
    SNAPSHOT = auto()
    UNKNOWN_TASK = auto()
    CANCELLED = auto()
    IMAGED_TWICE = auto()
    SATELLITE = auto()
    SENSOR = auto()
    WINDOW = auto()
    ROLL = auto()
    CENTRING = auto()
    MAX_OPEN = auto()
    MERGING = auto()
    HORIZON = auto()
    SLEW = auto()
    BUDGET = auto()
    FROZEN = auto()
    OUTAGE = auto()
    FAILED = auto()
    MISSING_DECISION = auto()
    FALSE_DECISION = auto()
    FALSE_REASON = auto()
    MISSING_DEAD_LETTER = auto()
    FALSE_DEAD_LETTER = auto()


Breaches = Iterator[tuple[Rule, str]]


class Fault(NamedTuple):
    rule: Rule
    fleet: str
    version: int
    detail: str


@dataclass
class Yield:
    """What a schedule images, flown observations included. A failed image earns nothing."""

    revenue: float = 0.0
    observations: int = 0
    imaging_s: float = 0.0


@dataclass
class Emergencies:
    asked: int = 0
    possible: int = 0  # those that an idle fleet could have imaged
    served: int = 0
    served_promptly: int = 0
    tasks_moved: int = 0
    tasks_dropped: int = 0


@dataclass
class Verdict:
    """The faults of a run, and its totals over all fleets. `baseline` counts each fleet's first."""

    faults: list[Fault] = field(default_factory=list)
    fleets: int = 0
    versions: int = 0
    dead_letters: int = 0
    baseline: Yield = field(default_factory=Yield)
    final: Yield = field(default_factory=Yield)
    emergencies: Emergencies = field(default_factory=Emergencies)
