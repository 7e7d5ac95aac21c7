"""A schedule rebuilt from deltas, and the checksum that proves it whole."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from types import MappingProxyType

import orjson

from stream_sched.model.outputs import Delta, Observation, Snapshot


class ChainError(ValueError):
    """A delta or snapshot does not follow from the schedule it was applied to."""


def digest(observation: Observation) -> int:
    """An observation's term in the checksum. Terms are summed, so a change costs only its own."""
    o = observation
    canonical = orjson.dumps([o["id"], o["satellite"], o["start"], o["end"], round(o["roll_deg"] * 1000), o["tasks"]])
    return int.from_bytes(hashlib.sha256(canonical).digest()[:8])


def format_checksum(digest_sum: int) -> str:
    return f"{digest_sum % 2**64:016x}"


def checksum(observations: Iterable[Observation]) -> str:
    return format_checksum(sum(map(digest, observations)))


class Schedule:
    """One fleet's live schedule at one version. A new one is version 0, and empty."""

    def __init__(self) -> None:
        self._version = 0
        self._observations: dict[str, Observation] = {}
        self._digest_sum = 0

    @property
    def version(self) -> int:
        return self._version

    @property
    def checksum(self) -> str:
        return format_checksum(self._digest_sum)

    @property
    def observations(self) -> Mapping[str, Observation]:
        """The live observations, by id."""
        return MappingProxyType(self._observations)

    def timeline(self, satellite: str) -> list[Observation]:
        """One satellite's observations, in time order."""
        own = (o for o in self._observations.values() if o["satellite"] == satellite)
        return sorted(own, key=lambda o: o["start"])

    def apply(self, record: Delta | Snapshot) -> None:
        """Take the next delta, or jump to a snapshot. After a ChainError the schedule is as it was."""
        if record["type"] == "snapshot":
            digest_sum = sum(map(digest, record["observations"]))
            _expect_checksum(record, digest_sum)
            self._observations = {o["id"]: o for o in record["observations"]}
        else:
            digest_sum = self._follow(record)
        self._version, self._digest_sum = record["version"], digest_sum

    def _follow(self, delta: Delta) -> int:
        version = delta["version"]
        if (delta["base_version"], version) != (self._version, self._version + 1):
            raise ChainError(f"delta {delta['base_version']} to {version} does not follow version {self._version}")
        old = [*delta["removed"], *delta["retired"], *(o["id"] for o in delta["changed"])]
        new = delta["added"] + delta["changed"]
        if unknown := [name for name in old if name not in self._observations]:
            raise ChainError(f"delta {version} names {unknown[0]}, which is not in the schedule")
        if held := [o["id"] for o in delta["added"] if o["id"] in self._observations]:
            raise ChainError(f"delta {version} adds {held[0]}, which is already in the schedule")
        if len({*old, *(o["id"] for o in new)}) != len(old) + len(delta["added"]):
            raise ChainError(f"delta {version} names an observation twice")
        digest_sum = self._digest_sum + sum(map(digest, new)) - sum(digest(self._observations[name]) for name in old)
        _expect_checksum(delta, digest_sum)
        for name in old:
            del self._observations[name]
        self._observations.update((o["id"], o) for o in new)
        return digest_sum


def _expect_checksum(record: Delta | Snapshot, digest_sum: int) -> None:
    if (found := format_checksum(digest_sum)) != record["checksum"]:
        raise ChainError(f"{record['type']} {record['version']} gives checksum {found}, not {record['checksum']}")
