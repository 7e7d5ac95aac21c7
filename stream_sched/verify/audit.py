"""Walks each fleet's log beside its outputs, one input at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from stream_sched.logs import LogLine
from stream_sched.model.events import (
    BaselineEvent,
    EmergencyEvent,
    Event,
    FleetEvent,
    HorizonEvent,
    OutageEvent,
    ReportEvent,
)
from stream_sched.model.outputs import Delta
from stream_sched.model.parsing import RawEvent, id_in
from stream_sched.model.refusals import Refusal
from stream_sched.model.times import format_time
from stream_sched.verify import totals
from stream_sched.verify.dead_letters import DeadLetters
from stream_sched.verify.decisions import check_decisions
from stream_sched.verify.deltas import Change, apply_delta, check_delta
from stream_sched.verify.legality import check_legal
from stream_sched.verify.outputs import FleetOutputs, sort_outputs
from stream_sched.verify.screening import Entry, entries_by_fleet, screen
from stream_sched.verify.situation import Situation
from stream_sched.verify.timeline import Plan, Shot
from stream_sched.verify.verdict import Breaches, Fault, Rule, Verdict


def verify(events: Iterable[LogLine | RawEvent], outputs: Iterable[LogLine | Mapping[str, Any]]) -> Verdict:
    """Check every version of a run. Each fleet's deltas must be in order; the other outputs may stand anywhere."""
    logs, published = entries_by_fleet(events), sort_outputs(outputs)
    recorded = any("received" in e.record or "deferred" in e.record for log in logs.values() for e in log)
    verdict = Verdict()
    for fleet in dict.fromkeys([*logs, *published]):
        audit = _Audit(logs.get(fleet, []), published.get(fleet, FleetOutputs()), verdict)
        verdict.faults += [Fault(rule, fleet, audit.version, detail) for rule, detail in audit.run(recorded=recorded)]
    return verdict


class _Audit:
    """One fleet. It uses up `outputs` as it goes, so what is left at the end has no cause in the log."""

    def __init__(self, entries: Sequence[Entry], outputs: FleetOutputs, verdict: Verdict) -> None:
        self.version = 0
        self._entries, self._outputs, self._verdict = entries, outputs, verdict
        self._situation, self._plan = Situation(), Plan()
        self._letters = DeadLetters(outputs.dead_letters)
        self._ids_to_come = Counter(id_in(entry.record) for entry in entries)
        self._awaiting_baseline: dict[str, HorizonEvent] = {}
        self._arrivals: dict[str, totals.Arrival] = {}
        self._has_baseline = False
        self._checksums_agree = True

    def run(self, *, recorded: bool) -> Breaches:
        yield from ((Rule.RECORD, fault) for fault in self._outputs.unreadable)
        yield from self._check_snapshots()
        for entry in self._entries:
            yield from self._take_stray_deltas()
            yield from self._take_entry(entry)
            self._ids_to_come[id_in(entry.record)] -= 1
        self._awaiting_baseline.clear()
        yield from self._take_stray_deltas()
        for version in self._outputs.snapshots:
            yield Rule.SNAPSHOT, f"a snapshot is of version {version}, which no delta gives"
        for (cause, version), decisions in self._outputs.decisions.items():
            yield Rule.CAUSE, f"the decision on {decisions[0]['task']} names {cause}, no input of version {version}"
        yield from self._letters.check_rest(recorded=recorded)
        self._add_totals()

    def _take_entry(self, entry: Entry) -> Breaches:
        event, refusals = screen(entry, self._situation)
        if event and (refusal := self._refusal_by_schedule(event)):
            event, refusals = None, [refusal]
        yield from self._letters.claim(entry, refusals)
        if event is None:
            return
        self._letters.accept(entry)
        touched = self._situation.apply(event)
        if isinstance(event, BaselineEvent):
            yield from self._take_baseline(event.horizon)
            return
        owed = self._note(event, touched)
        yield from self._take_step(event.id, self._next_delta(event.id, baseline=False), owed, (event, touched))
        if self._situation.sky:
            for name in [name for name, horizon in self._awaiting_baseline.items() if not horizon.deferred]:
                yield from self._take_baseline(name)

    def _refusal_by_schedule(self, event: Event) -> Refusal | None:
        if isinstance(event, BaselineEvent) and event.horizon not in self._awaiting_baseline:
            return Refusal("unknown_horizon", f"the horizon {event.horizon} awaits no baseline")
        if isinstance(event, ReportEvent):
            shot = self._plan.shots.get(event.observation)
            if shot is None:
                return Refusal("unknown_observation", f"{event.observation} is not in the schedule")
            if event.status == "imaged" and shot.start_ms > max(self._situation.clock_ms, event.clock_ms):
                return Refusal("too_early", f"{shot.id} has not started")
        return None

    def _note(self, event: Event, touched: Sequence[str]) -> dict[str, str]:
        """Keeps what the event means for later. Returns who is owed a decision, whatever the delta."""
        situation, plan = self._situation, self._plan
        for name in touched:
            if name not in situation.areas and situation.requests[name].urgent:
                self._arrivals.setdefault(name, (situation.requests[name], situation.sky))
        if isinstance(event, HorizonEvent):
            self._awaiting_baseline[event.id] = event
        elif isinstance(event, EmergencyEvent):
            return {task.id: "arrived as an emergency" for task in event.tasks}
        elif isinstance(event, ReportEvent) and event.status == "failed":
            shot = plan.shots[event.observation]
            lost = [task for task in shot.tasks if plan.holder(task) == shot]
            plan.fail(shot)
            return {task: f"failed in {shot.id}" for task in lost if situation.requests[task].cancelled_ms is None}
        return {}

    def _take_baseline(self, name: str) -> Breaches:
        horizon = self._awaiting_baseline.pop(name)
        delta = self._next_delta(name, baseline=True)
        if delta is None:
            yield Rule.BASELINE, f"the horizon {name} has no baseline"
            return
        yield from self._take_step(name, delta, {}, None)
        if (delta["baseline"]["start"], delta["baseline"]["end"]) != (
            format_time(horizon.start_ms),
            format_time(horizon.end_ms),
        ):
            yield Rule.BASELINE, f"the baseline of {name} is for another span than its horizon"
        if not self._has_baseline:
            self._has_baseline = True
            totals.add_yield(self._verdict.baseline, self._plan, self._situation)

    def _next_delta(self, cause: str, *, baseline: bool) -> Delta | None:
        deltas = self._outputs.deltas
        if not deltas or (deltas[0]["cause"], "baseline" in deltas[0]) != (cause, baseline):
            return None
        later = deltas[0]["time"] > format_time(self._situation.clock_ms) and self._ids_to_come[cause] > 1
        return None if later and not baseline else deltas.popleft()

    def _take_stray_deltas(self) -> Breaches:
        deltas = self._outputs.deltas
        while deltas and not self._ids_to_come[cause := deltas[0]["cause"]] and cause not in self._awaiting_baseline:
            delta = deltas.popleft()
            if delta["version"] <= self.version:
                yield Rule.CHAIN, f"a second delta gives version {delta['version']}"
            else:
                yield from self._take_delta(delta, Change.of(delta, self._plan))
                yield Rule.CAUSE, f"the delta names {cause}, which is no input due at this point of the log"

    def _take_step(
        self, cause: str, delta: Delta | None, owed: dict[str, str], input_: tuple[Event, Sequence[str]] | None
    ) -> Breaches:
        situation, plan = self._situation, self._plan
        now = format_time(situation.clock_ms)
        change = Change.of(delta, plan) if delta else Change([], [])
        if delta:
            yield from self._take_delta(delta, change)
            if delta["time"] != now:
                yield Rule.CLOCK, f"the delta is dated {delta['time']}, but the fleet's clock reads {now}"
        if input_ and isinstance(input_[0], EmergencyEvent):
            totals.add_disturbance(self._verdict.emergencies, change)
        doubtful = {*change.new, *(self._put_in_doubt(*input_) if input_ else ())}
        unfrozen = [shot for shot in doubtful if not situation.is_frozen(shot.satellite, shot.start_ms)]
        yield from check_legal(situation, plan, unfrozen, {o["id"] for o in delta["added"]} if delta else ())
        decisions = self._outputs.decisions.pop((cause, self.version), [])
        if self._ids_to_come[cause] > 1 and (later := [d for d in decisions if d["time"] > now]):
            self._outputs.decisions[cause, self.version], decisions = later, [d for d in decisions if d not in later]
        if wrong := next((d for d in decisions if d["time"] != now), None):
            yield Rule.CLOCK, f"the decision on {wrong['task']} is dated {wrong['time']}, but the clock reads {now}"
        yield from check_decisions(decisions, change.happenings() | owed, situation, plan)

    def _take_delta(self, delta: Delta, change: Change) -> Breaches:
        before, self.version = self.version, delta["version"]
        self._verdict.versions += 1
        if (delta["base_version"], delta["version"]) != (before, before + 1):
            yield Rule.CHAIN, f"the delta from {delta['base_version']} to {delta['version']} does not follow {before}"
        yield from check_delta(delta, change, self._plan, self._situation)
        yield from apply_delta(delta, change, self._plan, self._situation)
        agreed, self._checksums_agree = self._checksums_agree, delta["checksum"] == self._plan.checksum
        if agreed and not self._checksums_agree:
            yield Rule.CHECKSUM, f"the checksum is {delta['checksum']}, but the schedule's is {self._plan.checksum}"
        # The snapshots topic is compacted, so a later one may have replaced a baseline's own.
        if "baseline" in delta and max(self._outputs.snapshots, default=-1) < self.version:
            yield Rule.SNAPSHOT, "no snapshot follows the baseline"
        yield from self._check_snapshots()

    def _check_snapshots(self) -> Breaches:
        for snapshot in self._outputs.snapshots.pop(self.version, ()):
            held = snapshot["observations"]
            if len(held) != len(self._plan.live) or {o["id"]: o for o in held} != self._plan.live:
                yield Rule.SNAPSHOT, "the snapshot differs from what the deltas give"
            elif snapshot["checksum"] != self._plan.checksum:
                yield Rule.CHECKSUM, f"the snapshot's checksum is {snapshot['checksum']}, not {self._plan.checksum}"

    def _put_in_doubt(self, event: Event, touched: Sequence[str]) -> Iterator[Shot]:
        """The live observations that the event may have made illegal."""
        plan = self._plan
        names: Iterable[str] = [plan.holders.get(task, "") for task in touched]
        if isinstance(event, FleetEvent):
            names = plan.live
        elif isinstance(event, OutageEvent):
            names = [name for name in plan.live if plan.shots[name].satellite == event.satellite]
        elif isinstance(event, ReportEvent):
            names = [event.observation]
        return (plan.shots[name] for name in names if name in plan.live)

    def _add_totals(self) -> None:
        self._verdict.fleets += bool(self._situation.applied_ms)
        self._verdict.dead_letters += len(self._outputs.dead_letters)
        totals.add_yield(self._verdict.final, self._plan, self._situation)
        totals.add_emergencies(self._verdict.emergencies, self._arrivals, self._plan, self._situation)
