"""The engine: it decides each input for its fleet, or applies what was decided before."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

from stream_sched.engine import storage
from stream_sched.engine.admission import admit
from stream_sched.engine.ageing import IDS_KEPT_MS
from stream_sched.engine.baseline import Search
from stream_sched.engine.dispatch import play
from stream_sched.engine.fleet import Fleet
from stream_sched.engine.turn import Turn
from stream_sched.model.decoding import decode_event, quote
from stream_sched.model.events import DEFAULT_FLEET, BaselineEvent, Event, HorizonEvent
from stream_sched.model.outputs import Output
from stream_sched.model.parsing import RawEvent, fleet_of, id_in, parse_record, sent_ms
from stream_sched.model.refusals import Refusal, Refused
from stream_sched.model.times import format_time

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


class Step(NamedTuple):
    """What one input did."""

    fleet: str
    event: dict[str, Any] | None  # as a recorded log must hold it; None if a replay must not see it
    change: dict[str, Any] | None  # what was decided, for `Engine.apply`
    outputs: list[Output]  # their observations are the engine's own, and must not be changed
    warnings: list[str]


class FleetStatus(NamedTuple):
    version: int
    clock_ms: int | None
    defined: bool
    horizon_end_ms: int | None


class Engine:
    """Any number of independent fleets. For one thread at a time."""

    def __init__(self, *fleets: Fleet) -> None:
        self._fleets = {fleet.name: fleet for fleet in fleets}

    def step(self, raw: RawEvent, source: str, *, received_ms: int | None = None, defer: bool = False) -> Step:
        """Decide one input and apply it. Whatever goes wrong becomes a dead letter, with the state untouched.

        With `defer`, a horizon's baseline is left to a search that the caller runs and adopts when it is done.
        """
        record: dict[str, Any] = {}
        try:
            record = parse_record(raw)
            if received_ms is not None:
                record["received"] = format_time(received_ms)
            if defer and record.get("type") == "baseline":
                raise Refused("invalid_field", "type: only the scheduler writes baseline events")
        except Refused as refused:
            letter = self._dead_letter(refused.refusal, raw, record, source, received_ms)
            return Step(fleet_of(record), None, None, [letter], [])
        if defer and record.get("type") == "horizon":
            record["deferred"] = True
        return self._decide(record, raw, source)

    def adopt(self, baseline: dict[str, Any], *, received_ms: int | None = None) -> Step:
        """Adopt what `Search.run` gave."""
        stamp = {} if received_ms is None else {"received": format_time(received_ms)}
        source = f"the search for horizon {baseline['horizon']}"
        step = self._decide(baseline | stamp, b"", source)
        if step.event is None:  # it could not be adopted, and must not stay due for ever
            failure = next(output["detail"] for output in step.outputs if output["type"] == "dead_letter")
            return self._decide(baseline | stamp | {"observations": [], "failure": failure}, b"", source)
        return step

    def due(self, *, deferred: bool = True) -> list[str]:
        """The fleets whose oldest pending horizon can be searched now. `deferred=False` leaves those that are."""
        pending = ((fleet, _oldest_pending(fleet)) for fleet in self._fleets.values() if fleet.is_defined)
        return sorted(f.name for f, name in pending if name and (deferred or not f.state.horizons[name].deferred))

    def search(self, fleet: str) -> Search:
        horizon = _oldest_pending(self._fleets[fleet])
        assert horizon is not None
        return Search(self._fleets[fleet], horizon)

    def apply(self, change: Mapping[str, Any]) -> None:
        """Apply a recorded change. Nothing is decided again, so a newer solver cannot fork history."""
        name = storage.fleet_in(change)
        fleet = self._fleets.setdefault(name, Fleet(name))
        storage.load(fleet.state, change)
        fleet.drop_indexes()

    restore = apply  # a checkpoint's piece is a change from nothing

    def checkpoint(self) -> storage.Checkpoint:
        return storage.Checkpoint({name: fleet.state for name, fleet in self._fleets.items()})

    def warm(self, fleet: str) -> None:
        """Build a fleet's indexes now, so that its next alert does not wait for them."""
        self._fleets[fleet].warm()

    def fleet(self, name: str) -> Fleet | None:
        return self._fleets.get(name)

    def branch(self) -> Engine:
        """A copy to try things on."""
        twin = Engine()
        twin._fleets = {name: fleet.copy() for name, fleet in self._fleets.items()}
        return twin

    def status(self) -> dict[str, FleetStatus]:
        return {name: _status(fleet) for name, fleet in self._fleets.items()}

    def _decide(self, record: dict[str, Any], raw: RawEvent, source: str) -> Step:
        name = fleet_of(record)
        fleet = self._fleets.get(name) or Fleet(name)
        try:
            step = self._play(fleet, record, raw, source)
        except Refused as refused:
            return Step(name, record, None, [self._dead_letter(refused.refusal, raw, record, source)], [])
        except BaseException as error:
            for table in fleet.state.tables.values():
                table.roll_back()
            fleet.drop_indexes()
            if not isinstance(error, Exception):
                raise
            _log.exception("the engine failed on %s", source)
            refusal = Refusal("internal_error", f"the scheduler failed on this input, and left it out: {error!r}")
            return Step(name, None, None, [self._dead_letter(refusal, raw, record, source)], [])
        if step.change is not None:
            for table in fleet.state.tables.values():
                table.commit()
            self._fleets[name] = fleet
        return step

    def _play(self, fleet: Fleet, record: dict[str, Any], raw: RawEvent, source: str) -> Step:
        if repeat := _repeat(fleet, record):
            return Step(fleet.name, record, None, [], [repeat])
        decoded = decode_event(record)
        clock_ms = fleet.state.head.clock_ms
        now_ms = decoded.event.clock_ms if clock_ms is None else max(clock_ms, decoded.event.clock_ms)
        decoded = admit(fleet, record, decoded, now_ms)
        event, refusals = decoded.event, decoded.refusals
        if isinstance(event, BaselineEvent) and event.failure is not None:
            refusals = [Refusal("internal_error", f"no baseline was found; the plan stands as it was: {event.failure}")]
        letters = [self._dead_letter(refusal, raw, record, source) for refusal in refusals]
        if letters and getattr(event, "tasks", None) == []:
            return Step(fleet.name, record, None, letters, decoded.warnings)
        turn = Turn(fleet, _cause(event), now_ms)
        outputs = play(turn, decoded)
        if isinstance(event, HorizonEvent) and event.deferred:
            fleet.warm()  # alerts will come before its baseline does
        change = storage.change_of(fleet.name, fleet.state)
        return Step(fleet.name, record, change, outputs + letters, decoded.warnings + turn.warnings)

    def _dead_letter(
        self, refusal: Refusal, raw: RawEvent, record: dict[str, Any], source: str, received_ms: int | None = None
    ) -> Output:
        name = fleet_of(record)
        fleets = [self._fleets.get(name)] if record or name != DEFAULT_FLEET else self._fleets.values()
        clocks_ms = [fleet.state.head.clock_ms or 0 for fleet in fleets if fleet]
        time_ms = max([received_ms or sent_ms(record), *clocks_ms])
        cause = id_in(record, "horizon" if record.get("type") == "baseline" else "id") or id_in(record)
        return refusal.dead_letter(raw, fleet=name, time_ms=time_ms, cause=cause, source=source)


def _repeat(fleet: Fleet, record: dict[str, Any]) -> str | None:
    """A warning, if this input has had its effect already."""
    if record.get("type") == "baseline":
        horizon = fleet.state.horizons.get(id_in(record, "horizon") or "")
        awaited = horizon is not None and horizon.pending and fleet.is_defined
        return None if awaited or "horizon" not in record else "no horizon awaits this baseline: it is ignored"
    name, state = id_in(record) or "", fleet.state
    # By the clock, not by when the last sweep happened to run.
    recent = name in state.seen and (state.head.clock_ms or 0) - state.seen[name] <= IDS_KEPT_MS
    if recent or (name in state.horizons and state.horizons[name].pending):
        return f"an event with the id {quote(name)} was applied before: this one is ignored"
    return None


def _cause(event: Event) -> str:
    return event.horizon if isinstance(event, BaselineEvent) else event.id


def _oldest_pending(fleet: Fleet) -> str | None:
    pending = [(horizon.order, name) for name, horizon in fleet.state.horizons.items() if horizon.pending]
    return min(pending)[1] if pending else None


def _status(fleet: Fleet) -> FleetStatus:
    state, horizons = fleet.state, fleet.state.horizons.values()
    return FleetStatus(
        version=state.head.version,
        clock_ms=state.head.clock_ms,
        defined=fleet.is_defined,
        horizon_end_ms=max((horizon.end_ms for horizon in horizons), default=None),
    )
