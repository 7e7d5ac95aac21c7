"""All that a fleet remembers, as tables of immutable rows.

These rows are the stored format: a field may be added with a default, but never renamed or given a new meaning.
The order of a table's keys differs after recovery, so no decision may depend on it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from stream_sched.model.outputs import MethodName
from stream_sched.model.times import NEVER_MS

Row = TypeVar("Row")
ONLY = ""  # the key in a table of one row


@dataclass(frozen=True, slots=True)
class Head:
    version: int = 0
    clock_ms: int | None = None
    next_rank: int = 0
    planned_rank: int = 0  # common tasks below it have been offered to a baseline
    next_observation: int = 1
    next_horizon: int = 0
    snapshot_version: int = 0
    swept_ms: int | None = None


@dataclass(frozen=True, slots=True)
class Definition:
    """The last fleet event, in the wire's own fields."""

    satellites: tuple[dict[str, Any], ...]
    stations: tuple[dict[str, Any], ...]
    lead_time_ms: int
    policy: dict[str, Any]


@dataclass(frozen=True, slots=True)
class TaskRow:
    rank: int  # order of first arrival
    weight: float
    duration_ms: int
    urgent: bool
    lat: float | None = None
    lon: float | None = None
    windows: tuple[tuple[str, int, int, int], ...] | None = None  # satellite, start_ms, end_ms, roll_mdeg
    not_before_ms: int | None = None
    deadline_ms: int | None = None
    sensor: str | None = None
    meta: dict[str, Any] | None = None
    area: str | None = None
    missed_by: str | None = None  # the observation that froze before an update, and does not image it as updated
    off_tile: bool = False  # a tile that an update has aimed at other ground
    was_covered: bool = False  # a tile whose observation imaged its ground before the tile alone was updated

    @property
    def last_start_ms(self) -> int:
        """After this, no fleet and no horizon could still image the task."""
        end_ms = NEVER_MS if self.deadline_ms is None else self.deadline_ms
        if self.windows is not None:
            end_ms = min(end_ms, max((window[2] for window in self.windows), default=-NEVER_MS))
        return end_ms - self.duration_ms


@dataclass(frozen=True, slots=True)
class AreaRow:
    task: TaskRow  # what its tiles have in common
    geometry: dict[str, Any] | None  # kept only until there is a fleet to cut it for
    shares: tuple[float, ...] = ()
    points: tuple[tuple[float, float], ...] = ()  # where each tile was cut; empty in older stored states


@dataclass(frozen=True, slots=True)
class ObservationRow:
    satellite: str
    start_ms: int
    end_ms: int
    roll_mdeg: int
    tasks: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Placement:
    observation: str
    method: MethodName


@dataclass(frozen=True, slots=True)
class Closure:
    """What is left of a closed task, so that sending it again does the right thing."""

    why: Literal["imaged", "expired", "replaced", "cancelled", "cancelled_unseen"]
    at_ms: int
    covers_tile: bool = True  # if imaged: whether a tile of this id may count the image as its own


@dataclass(frozen=True, slots=True)
class HorizonRow:
    order: int
    start_ms: int
    end_ms: int
    next_rank: int  # common tasks from here on came too late for it
    pending: bool  # its baseline has not been adopted yet
    deferred: bool


@dataclass(frozen=True, slots=True)
class OutageRow:
    satellite: str
    start_ms: int
    end_ms: int


class Table(dict[str, Row], Generic[Row]):
    """Rows by id. It notes what a step overwrites, which gives the journal, the delta and the undo."""

    def __init__(self, row_type: type[Row]) -> None:
        super().__init__()
        self.row_type = row_type
        self._before: dict[str, Row | None] = {}

    def put(self, key: str, row: Row) -> None:
        self._before.setdefault(key, self.get(key))
        self[key] = row

    def drop(self, key: str) -> None:
        if key in self:
            self._before.setdefault(key, self.pop(key))

    def before(self, key: str) -> Row | None:
        """The row as it was when the step began."""
        return self._before.get(key, self.get(key))

    def changes(self) -> list[tuple[str, Row | None, Row | None]]:
        """Each key whose row differs from when the step began, with the old row and the new."""
        return [(key, old, new) for key, old in self._before.items() if (new := self.get(key)) != old]

    def load(self, rows: dict[str, Row | None]) -> None:
        for key, row in rows.items():
            if row is None:
                self.pop(key, None)
            else:
                self[key] = row

    def commit(self) -> None:
        self._before = {}

    def roll_back(self) -> None:
        self.load(self._before)
        self.commit()


class State:
    def __init__(self) -> None:
        self.heads = Table(Head)
        self.definitions = Table(Definition)
        self.horizons = Table(HorizonRow)
        self.outages = Table(OutageRow)
        self.tasks = Table(TaskRow)
        self.areas = Table(AreaRow)
        self.placements = Table(Placement)
        self.closures = Table(Closure)
        self.observations = Table(ObservationRow)
        self.flown = Table(ObservationRow)
        self.seen = Table(int)  # event id: when it was applied; for a horizon, no sooner than its end

    @property
    def tables(self) -> dict[str, Table[Any]]:
        return vars(self)

    @property
    def head(self) -> Head:
        return self.heads.get(ONLY) or Head()

    @property
    def definition(self) -> Definition | None:
        return self.definitions.get(ONLY)

    def advance(self, **fields: int) -> None:
        self.heads.put(ONLY, replace(self.head, **fields))

    def observation(self, observation_id: str) -> ObservationRow | None:
        """A live observation, or one that has flown and is still remembered."""
        return self.observations.get(observation_id) or self.flown.get(observation_id)

    def holders(self, observation_id: str, row: ObservationRow) -> list[str]:
        """The tasks that count on an observation: none, once it is reported failed."""
        return [t for t in row.tasks if (p := self.placements.get(t)) and p.observation == observation_id]

    def is_missed(self, task: str) -> bool:
        placement = self.placements.get(task)
        return placement is not None and self.tasks[task].missed_by == placement.observation

    def covers_tile(self, task: str) -> bool:
        """Whether the task's observation images the ground of the tile that has its id."""
        if task not in self.placements:
            return False
        return self.tasks[task].was_covered if self.is_missed(task) else not self.tasks[task].off_tile

    def copy(self) -> State:
        twin = State()
        for name, table in self.tables.items():
            twin.tables[name].update(table)
        return twin
