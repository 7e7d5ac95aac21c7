"""Every version of one fleet's schedule, rebuilt from its outputs."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from stream_sched.model.outputs import DeadLetter, Decision, Delta, Observation, Snapshot
from stream_sched.model.schedule import Schedule
from stream_sched.model.times import NEVER_MS, parse_time
from stream_sched.verify.outputs import FleetOutputs

_LINES_KEPT = 200
_DECISIONS_KEPT = 50  # for each task


@dataclass(eq=False, slots=True)
class Stint:
    """An observation as it stood from one version up to another. One that has flown stands for good."""

    id: str
    satellite: str
    start_ms: int
    end_ms: int
    roll_deg: float
    tasks: list[str]
    since: int
    until: int | None = None
    retired: int | None = None  # the version at which it left the live schedule, flown


class Version(NamedTuple):
    number: int
    time_ms: int
    cause: str = ""
    delta: Delta | None = None  # less its observations; None for the empty schedule, or after a jump to a snapshot


class History:
    """A broken chain is noted, and followed again from the next snapshot."""

    def __init__(self) -> None:
        self.clock_ms = -NEVER_MS
        self.versions: list[Version] = []  # but for version 0
        self.stints: list[Stint] = []
        self.decisions: dict[str, list[Decision]] = defaultdict(list)
        self.faults: deque[str] = deque(maxlen=_LINES_KEPT)
        self.refusals: deque[str] = deque(maxlen=_LINES_KEPT)
        self.clashes: set[tuple[str | None, str]] = set()  # the event and the task of each refusal for a taken id
        self.refused = 0
        self.left_out: deque[str | None] = deque(maxlen=_LINES_KEPT)  # valid events that the scheduler could not take
        self.oldest = 0  # the first version that can be shown
        self._schedule = Schedule()
        self._live: dict[str, Stint] = {}
        self._broken = False

    @property
    def latest(self) -> int:
        return self._schedule.version

    def has(self, number: int) -> bool:
        return number == self.oldest or any(version.number == number for version in self.versions)

    def planned_at(self, number: int, *, flown: bool = True) -> list[Stint]:
        """In time order. Without the flown ones, it is the live schedule that the version's checksum covers."""
        standing = (s for s in self.stints if s.since <= number and (s.until is None or number < s.until))
        kept = (s for s in standing if flown or s.retired is None or number < s.retired)
        return sorted(kept, key=lambda stint: (stint.start_ms, stint.satellite))

    def take(self, outputs: FleetOutputs) -> None:
        self.faults.extend(outputs.unreadable)
        for delta in outputs.deltas:
            self._catch_up(outputs.snapshots.get(delta["base_version"], ()))
            self._follow(delta)
        for number in sorted(outputs.snapshots):
            self._catch_up(outputs.snapshots[number])
        decisions = (decision for group in outputs.decisions.values() for decision in group)
        for decision in sorted(decisions, key=lambda d: (d["version"], d["time"])):
            own = self.decisions[decision["task"]]
            own.append(decision)
            del own[1:-_DECISIONS_KEPT]  # the first one says when an emergency arrived
            self.clock_ms = max(self.clock_ms, parse_time(decision["time"]))
            self._note_clash(decision)
        for letter in outputs.dead_letters:
            self._note_clash(letter)
            self.refused += 1
            self.refusals.append(f"{letter['source']}: {letter['detail']}")
            if letter["reason"] in ("internal_error", "too_large") and not letter["partial"]:
                self.left_out.append(letter["cause"])

    def forget(self, before_ms: int, max_versions: int) -> set[str]:
        """Drops the versions and flown observations that are older. Returns the tasks that those imaged."""
        recent = sum(version.time_ms >= before_ms for version in self.versions)
        if (kept := min(recent + 1, max_versions)) < len(self.versions):
            del self.versions[:-kept]
            self.oldest = self.versions[0].number
        self.stints = [s for s in self.stints if s.until is None or s.until >= self.oldest]
        flown = {s for s in self.stints if (s.retired or NEVER_MS) <= self.oldest and s.end_ms < before_ms}
        self.stints = [s for s in self.stints if s not in flown]
        return {task for stint in flown for task in stint.tasks}

    def _note_clash(self, output: Decision | DeadLetter) -> None:
        if output.get("reason") == "id_taken":
            self.clashes.add((output["cause"], output.get("task", "")))

    def _catch_up(self, snapshots: Iterable[Snapshot]) -> None:
        for snapshot in snapshots:
            if snapshot["version"] > self.latest:
                self._follow(snapshot)

    def _follow(self, record: Delta | Snapshot) -> None:
        number, time_ms = record["version"], parse_time(record["time"])
        observations = record["added"] + record["changed"] if record["type"] == "delta" else record["observations"]
        try:
            stints = [_stint(observation, number) for observation in observations]
            self._schedule.apply(record)
        except ValueError as error:
            if not self._broken:
                self.faults.append(f"The chain of versions breaks after version {self.latest}: {error}.")
            self._broken = True
            return
        self._broken = False
        self.clock_ms = max(self.clock_ms, time_ms)
        if record["type"] == "delta":
            self._replace(number, record["removed"], record["retired"], stints)
            summary = record.copy()
            summary.update({"added": [], "changed": [], "removed": [], "retired": []})
            self.versions.append(Version(number, time_ms, record["cause"], summary))
        else:
            self._jump(number, time_ms, stints)
            self.versions.append(Version(number, time_ms, record["cause"]))

    def _jump(self, number: int, time_ms: int, stints: list[Stint]) -> None:
        """A snapshot does not say what became of the rest: what had ended by its time is taken to have flown."""
        gone = self._live.keys() - {stint.id for stint in stints}
        flown = {name for name in gone if self._live[name].end_ms <= time_ms}
        self._replace(number, gone - flown, flown, stints)

    def _replace(self, number: int, removed: Iterable[str], retired: Iterable[str], stints: list[Stint]) -> None:
        for name in retired:
            self._live.pop(name).retired = number
        for name in [*removed, *(stint.id for stint in stints if stint.id in self._live)]:
            self._live.pop(name).until = number
        self._live.update((stint.id, stint) for stint in stints)
        self.stints += stints


def _stint(observation: Observation, since: int) -> Stint:
    o = observation
    return Stint(
        o["id"], o["satellite"], parse_time(o["start"]), parse_time(o["end"]), o["roll_deg"], o["tasks"], since
    )
