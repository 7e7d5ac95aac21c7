"""The delta and the snapshot that follow from what a turn changed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from stream_sched.engine.state import ObservationRow
from stream_sched.engine.turn import Turn
from stream_sched.model.outputs import SCHEMA, Delta, Disturbance, Header, Snapshot
from stream_sched.model.schedule import format_checksum
from stream_sched.model.times import SAME_PASS_MS, format_time

_VERSIONS_PER_SNAPSHOT = 100
_OBSERVATIONS_PER_VERSION = 10  # a large schedule is sent less often, so that snapshots cost each delta alike


class _Change(NamedTuple):
    id: str
    old: ObservationRow | None
    new: ObservationRow | None


def header(turn: Turn) -> Header:
    return {"schema": SCHEMA, "fleet": turn.fleet.name, "time": format_time(turn.now_ms), "cause": turn.cause}


def issue_delta(turn: Turn) -> Delta | None:
    """Make the turn's changes the next version, and retire what has ended. None if nothing changed."""
    state, ledger = turn.state, turn.ledger
    changes = sorted(map(_Change._make, state.observations.changes()), key=_in_time_order)
    if not changes and turn.baseline is None:
        return None
    version = state.head.version + 1
    state.advance(version=version)
    delta: Delta = {
        "type": "delta",
        **header(turn),  # type: ignore[typeddict-item]  # mypy fears a subtype's other keys
        "version": version,
        "base_version": version - 1,
        "added": [],
        "changed": [],
        "removed": [],
        "retired": ledger.ended(turn.now_ms),
        "checksum": "",
        "upload_by": _upload_by(turn, changes),
        "disturbance": _disturbance(turn, (change.old for change in changes if change.old)),
    }
    for name, old, new in changes:
        if new is None:
            delta["removed"].append(name)
            ledger.strike(name)
        else:
            delta["changed" if old else "added"].append(ledger.enter(name, new))
    for name in delta["retired"]:
        state.flown.put(name, state.observations[name])
        state.observations.drop(name)
        ledger.strike(name)
    delta["checksum"] = format_checksum(ledger.digest_sum)
    if turn.baseline is not None:
        delta["baseline"] = turn.baseline
    return delta


def issue_snapshot(turn: Turn) -> Snapshot | None:
    """A snapshot after each baseline, and otherwise when enough versions have gone by."""
    head = turn.state.head
    interval = max(_VERSIONS_PER_SNAPSHOT, len(turn.state.observations) // _OBSERVATIONS_PER_VERSION)
    if turn.baseline is None and head.version - head.snapshot_version < interval:
        return None
    turn.state.advance(snapshot_version=head.version)
    return {
        "type": "snapshot",
        **header(turn),
        "version": head.version,
        "observations": turn.ledger.schedule(),
        "checksum": format_checksum(turn.ledger.digest_sum),
    }


def _in_time_order(change: _Change) -> tuple[int, str, str]:
    row = change.new or change.old
    assert row is not None
    return row.start_ms, row.satellite, change.id


def _upload_by(turn: Turn, changes: Iterable[_Change]) -> dict[str, str]:
    first_ms: dict[str, int] = {}
    for row in (row for change in changes for row in (change.old, change.new) if row):
        first_ms[row.satellite] = min(row.start_ms, first_ms.get(row.satellite, row.start_ms))
    upload_by = {}
    for satellite, start_ms in sorted(first_ms.items()):
        current = turn.fleet.constellation
        constellation = current if satellite in current.index else turn.former or current
        upload_by[satellite] = format_time(constellation.uplink.upload_by_ms(constellation.index[satellite], start_ms))
    return upload_by


def _disturbance(turn: Turn, altered: Iterable[ObservationRow]) -> Disturbance:
    disturbance: Disturbance = {"slid": 0, "moved": 0, "dropped": 0}
    for old in altered:
        for task in old.tasks:
            if (new := turn.observation_of(task)) is None:
                closure = turn.state.closures.get(task)
                disturbance["dropped"] += closure is None or closure.why == "expired"
            elif new.satellite != old.satellite or abs(new.start_ms - old.start_ms) >= SAME_PASS_MS:
                disturbance["moved"] += 1
            else:
                disturbance["slid"] += new.start_ms != old.start_ms
    return disturbance
