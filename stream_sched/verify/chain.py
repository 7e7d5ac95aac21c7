"""One fleet's versions: takes its deltas in turn, and checks each with the snapshots of its version."""

from __future__ import annotations

from stream_sched.model.outputs import Delta
from stream_sched.verify.deltas import Change, apply_delta, check_delta
from stream_sched.verify.outputs import FleetOutputs
from stream_sched.verify.situation import Situation
from stream_sched.verify.timeline import Plan
from stream_sched.verify.verdict import Breaches, Rule


class Chain:
    def __init__(self, outputs: FleetOutputs, situation: Situation) -> None:
        self.version = 0
        self.plan = Plan()
        self._snapshots = outputs.snapshots
        self._situation = situation
        self._checksums_agree = True

    def take(self, delta: Delta, change: Change) -> Breaches:
        before, self.version = self.version, delta["version"]
        if (delta["base_version"], delta["version"]) != (before, before + 1):
            yield Rule.CHAIN, f"the delta from {delta['base_version']} to {delta['version']} does not follow {before}"
        yield from check_delta(delta, change, self.plan, self._situation)
        yield from apply_delta(delta, change, self.plan, self._situation)
        agreed, self._checksums_agree = self._checksums_agree, delta["checksum"] == self.plan.checksum
        if agreed and not self._checksums_agree:
            yield Rule.CHECKSUM, f"the checksum is {delta['checksum']}, but the schedule's is {self.plan.checksum}"
        # The snapshots topic is compacted, so a later one may have replaced a baseline's own.
        if "baseline" in delta and max(self._snapshots, default=-1) < self.version:
            yield Rule.SNAPSHOT, "no snapshot follows the baseline"
        yield from self.check_snapshots()

    def check_snapshots(self) -> Breaches:
        for snapshot in self._snapshots.pop(self.version, ()):
            held = snapshot["observations"]
            if len(held) != len(self.plan.live) or {o["id"]: o for o in held} != self.plan.live:
                yield Rule.SNAPSHOT, "the snapshot differs from what the deltas give"
            elif snapshot["checksum"] != self.plan.checksum:
                yield Rule.CHECKSUM, f"the snapshot's checksum is {snapshot['checksum']}, not {self.plan.checksum}"

    def check_rest(self) -> Breaches:
        for version in self._snapshots:
            yield Rule.SNAPSHOT, f"a snapshot is of version {version}, which no delta gives"
