"""Walks each fleet's log beside its outputs, one input at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from stream_sched.logs import LogLine
from stream_sched.model.events import BaselineEvent, EmergencyEvent, Event, HorizonEvent
from stream_sched.model.outputs import Decision, Delta
from stream_sched.model.parsing import RawEvent, id_in
from stream_sched.model.times import format_time
from stream_sched.verify.chain import Chain
from stream_sched.verify.clashes import sift_clashes
from stream_sched.verify.dead_letters import DeadLetters
from stream_sched.verify.decisions import Decisions
from stream_sched.verify.deltas import Change
from stream_sched.verify.effects import Effect, take_effect
from stream_sched.verify.legality import check_legal
from stream_sched.verify.outputs import FleetOutputs, sort_outputs
from stream_sched.verify.screening import Entry, entries_by_fleet, may_be_refused, screen
from stream_sched.verify.situation import Situation
from stream_sched.verify.totals import Tally
from stream_sched.verify.verdict import Breaches, Fault, Rule, Verdict


def verify(events: Iterable[LogLine | RawEvent], outputs: Iterable[LogLine | Mapping[str, Any]]) -> Verdict:
    """Check every version of a run. Each fleet's deltas must be in order; the other outputs may stand anywhere."""
    logs, published = entries_by_fleet(events), sort_outputs(outputs)
    recorded = any("received" in e.record or "deferred" in e.record for log in logs.values() for e in log)
    verdict = Verdict()
    for fleet in dict.fromkeys([*logs, *published]):
        own = published.get(fleet, FleetOutputs())
        verdict.versions += len(own.deltas)
        verdict.dead_letters += len(own.dead_letters)
        audit = _Audit(logs.get(fleet, []), own, verdict)
        breaches = audit.run(recorded=recorded)
        verdict.faults += [Fault(rule, fleet, audit.chain.version, detail) for rule, detail in breaches]
    return verdict


class _Audit:
    """One fleet. It uses up `outputs` as it goes, so what is left at the end has no cause in the log."""

    def __init__(self, entries: Sequence[Entry], outputs: FleetOutputs, verdict: Verdict) -> None:
        self._entries, self._outputs = entries, outputs
        self._situation = Situation()
        self.chain = Chain(outputs, self._situation)
        self._plan = self.chain.plan
        self._letters = DeadLetters(outputs.dead_letters)
        self._decisions = Decisions(self._situation, self._plan)
        self._tally = Tally(verdict, self._situation, self._plan)
        self._ids_to_come = Counter(id_in(entry.record) for entry in entries)

    def run(self, *, recorded: bool) -> Breaches:
        yield from ((Rule.RECORD, fault) for fault in self._outputs.unreadable)
        yield from self.chain.check_snapshots()
        for entry in self._entries:
            yield from self._take_stray_deltas()
            self._ids_to_come[id_in(entry.record)] -= 1
            yield from self._take_entry(entry)
        self._situation.awaiting_baseline.clear()
        yield from self._take_stray_deltas()
        yield from self.chain.check_rest()
        for (cause, version), decisions in self._outputs.decisions.items():
            yield Rule.CAUSE, f"the decision on {decisions[0]['task']} names {cause}, no input of version {version}"
        yield from self._letters.check_rest(recorded=recorded)
        self._tally.finish()

    def _take_entry(self, entry: Entry) -> Breaches:
        event, refusals = screen(entry, self._situation, self._plan)
        now_ms = max(self._situation.clock_ms, event.clock_ms) if event else self._situation.clock_ms
        if event and may_be_refused(event, self._situation, self._plan) and self._letters.claim_whole(entry, now_ms):
            return
        yield from self._letters.claim(entry, refusals)
        if event:
            was_refused = partial(self._letters.claim_task, entry, now_ms)
            event, overlooked = sift_clashes(event, self._situation, self._plan, was_refused)
            for name in overlooked:
                yield Rule.MISSING_DEAD_LETTER, f"{name} in {entry.source} would replace a task, but is not refused"
        if event:
            yield from self._take_event(event)
        while horizon := self._situation.take_due_horizon():
            yield from self._take_baseline(horizon)

    def _take_event(self, event: Event) -> Breaches:
        if isinstance(event, BaselineEvent):
            horizon = self._situation.awaiting_baseline[event.horizon]
            self._situation.apply(event)
            yield from self._take_baseline(horizon)
            return
        self._letters.accept(event.id)
        effect = take_effect(event, self._situation, self._plan)
        self._tally.note_arrivals(effect.touched)
        if not isinstance(event, HorizonEvent):  # its outputs come with its baseline
            delta = self._next_delta(event.id, baseline=False)
            if delta and isinstance(event, EmergencyEvent):
                self._tally.note_disturbance(Change.of(delta, self._plan))
            yield from self._take_outputs(event.id, delta, effect)

    def _take_baseline(self, horizon: HorizonEvent) -> Breaches:
        delta = self._next_delta(horizon.id, baseline=True)
        yield from self._take_outputs(horizon.id, delta, Effect([], {}, []))
        span = format_time(horizon.start_ms), format_time(horizon.end_ms)
        if delta is None or (delta["baseline"]["start"], delta["baseline"]["end"]) != span:
            yield Rule.BASELINE, f"the horizon {horizon.id} has no baseline for its span"
        self._tally.note_baseline()

    def _take_outputs(self, cause: str, delta: Delta | None, effect: Effect) -> Breaches:
        situation, plan = self._situation, self._plan
        change = Change.of(delta, plan) if delta else Change([], [])
        owed = change.happenings(plan) | effect.owed
        if delta:
            yield from self.chain.take(delta, change)
        decisions = self._next_decisions(cause)
        now = format_time(situation.clock_ms)
        outputs: list[Delta | Decision] = [delta, *decisions] if delta else [*decisions]
        if wrong := next((output for output in outputs if output["time"] != now), None):
            yield Rule.CLOCK, f"a {wrong['type']} is dated {wrong['time']}, but the fleet's clock reads {now}"
        doubtful = (plan.shots[name] for name in effect.put_in_doubt if name in plan.live)
        unfrozen = {*change.new, *(s for s in doubtful if not situation.is_frozen(s.satellite, s.start_ms))}
        yield from check_legal(situation, plan, unfrozen, {o["id"] for o in delta["added"]} if delta else ())
        yield from self._decisions.check(decisions, owed)

    def _next_delta(self, cause: str, *, baseline: bool) -> Delta | None:
        deltas = self._outputs.deltas
        if not deltas or (deltas[0]["cause"], "baseline" in deltas[0]) != (cause, baseline):
            return None
        return None if self._answers_a_later_input(deltas[0]) else deltas.popleft()

    def _next_decisions(self, cause: str) -> list[Decision]:
        decisions = self._outputs.decisions.pop((cause, self.chain.version), [])
        if later := [decision for decision in decisions if self._answers_a_later_input(decision)]:
            self._outputs.decisions[cause, self.chain.version] = later
        return [decision for decision in decisions if not self._answers_a_later_input(decision)]

    def _answers_a_later_input(self, output: Delta | Decision) -> bool:
        """An event's id may come again, once it has been forgotten."""
        return self._ids_to_come[output["cause"]] > 0 and output["time"] > format_time(self._situation.clock_ms)

    def _take_stray_deltas(self) -> Breaches:
        deltas, awaited = self._outputs.deltas, self._situation.awaiting_baseline
        while deltas and not self._ids_to_come[cause := deltas[0]["cause"]] and cause not in awaited:
            delta = deltas.popleft()
            if delta["version"] <= self.chain.version:
                yield Rule.CHAIN, f"a second delta gives version {delta['version']}"
            else:
                yield from self.chain.take(delta, Change.of(delta, self._plan))
                yield Rule.CAUSE, f"the delta names {cause}, which is no input due at this point of the log"
