"""Following one fleet's chain of versions, through repeats, gaps and damage. No Kafka here."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from stream_sched.model.outputs import Delta, Observation, Snapshot
from stream_sched.model.schedule import ChainError, Schedule

log = logging.getLogger("stream_sched.client")


@dataclass(frozen=True, kw_only=True)
class Change:
    """What one version changed. Each list is in time order."""

    version: int
    added: list[Observation]
    changed: list[Observation]  # as they are now
    removed: list[Observation]  # to withdraw from the satellite
    retired: list[Observation]  # flown: they only leave the live schedule
    upload_by: dict[str, str]  # by satellite; empty if healed
    healed: bool  # deltas were lost, and this is the jump to a snapshot: some of it may be too late to upload


@dataclass(frozen=True)
class Step:
    """A record that was applied, and the observations that it took out or replaced and put in."""

    record: Delta | Snapshot
    old: Mapping[str, Observation]
    new: Mapping[str, Observation]

    def change(self, satellite: str | None) -> Change | None:
        """For one satellite, or all. None if it leaves that satellite as it was."""
        old, new = (
            {name: o for name, o in side.items() if satellite in (None, o["satellite"])}
            for side in (self.old, self.new)
        )
        if satellite is not None and old == new:
            return None
        record, gone = self.record, [o for name, o in old.items() if name not in new]
        if record["type"] == "delta":
            flown, upload_by = set(record["retired"]), record["upload_by"]
        else:
            flown, upload_by = {o["id"] for o in gone if o["end"] <= record["time"]}, {}
        return Change(
            version=record["version"],
            added=_in_order(o for name, o in new.items() if name not in old),
            changed=_in_order(o for name, o in new.items() if old.get(name, o) != o),
            removed=_in_order(o for o in gone if o["id"] not in flown),
            retired=_in_order(o for o in gone if o["id"] in flown),
            upload_by={name: time for name, time in upload_by.items() if satellite in (None, name)},
            healed=record["type"] == "snapshot",
        )


def _in_order(observations: Iterable[Observation]) -> list[Observation]:
    return sorted(observations, key=lambda o: o["start"])


class Chain:
    def __init__(self) -> None:
        self.schedule = Schedule()
        self.fault: str | None = None  # why the schedule is behind, while it is
        self._time = ""
        self._held: dict[int, Delta] = {}

    def take(self, record: Delta | Snapshot) -> Iterator[Step]:
        """Each step is yielded with the schedule at that step's version."""
        if not self._is_news(record):
            return
        if record["type"] == "delta":
            self._held[record["version"]] = record
        step = self._try(record)
        while step:
            version = self.schedule.version
            following = self._held.get(version + 1)
            # Kafka keeps order, so a later version that came before a good delta was false.
            keep = following or record["type"] == "snapshot"
            self._held = {later: delta for later, delta in self._held.items() if keep and later > version}
            if self.fault and not self._held:
                log.warning("the mirror of %r is in step again, at version %d", record["fleet"], version)
                self.fault = None
            yield step
            step = following and self._try(following)

    def _is_news(self, record: Delta | Snapshot) -> bool:
        if record["version"] == self.schedule.version:
            return record.get("checksum") != self.schedule.checksum
        # A fleet's clock never runs back: an older version with a later time means that its history began again.
        return record["version"] > self.schedule.version or record["time"] > self._time

    def _try(self, record: Delta | Snapshot) -> Step | None:
        try:
            step = self._step(record)
            self.schedule.apply(record)
        except (ChainError, KeyError, TypeError) as error:
            fault = str(error) if isinstance(error, ChainError) else f"{record['type']} {record['version']} is damaged"
            if self.fault is None:
                log.warning("the mirror of %r awaits a snapshot: %s", record["fleet"], fault)
                self.fault = fault
            return None
        self._time = record["time"]
        return step

    def _step(self, record: Delta | Snapshot) -> Step:
        live = self.schedule.observations
        if record["type"] == "snapshot":
            return Step(record, dict(live), {o["id"]: o for o in record["observations"]})
        names = [*record["removed"], *record["retired"], *(o["id"] for o in record["changed"])]
        new = {o["id"]: o for o in record["added"] + record["changed"]}
        return Step(record, {name: live[name] for name in names if name in live}, new)
