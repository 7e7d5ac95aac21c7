"""One admitted event, from its handler to its outputs."""

from __future__ import annotations

from stream_sched.engine import ageing, arrivals, baseline, repairs
from stream_sched.engine.decisions import issue_decisions
from stream_sched.engine.deltas import issue_delta, issue_snapshot
from stream_sched.engine.naming import settle_ids
from stream_sched.engine.turn import Turn
from stream_sched.model import events
from stream_sched.model.decoding import Decoded
from stream_sched.model.outputs import Output


def play(turn: Turn, decoded: Decoded) -> list[Output]:
    event = decoded.event
    turn.state.advance(clock_ms=turn.now_ms)
    if isinstance(event, events.HorizonEvent):
        turn.state.seen.put(event.id, max(turn.now_ms, event.end_ms))
        baseline.on_horizon(turn, event)
        repairs.warn_of_lost_orbits(turn)
        return []  # its outputs come with its baseline, so that the delta leads them
    if not isinstance(event, events.BaselineEvent):
        turn.state.seen.put(event.id, turn.now_ms)

    match event:
        case events.FleetEvent():
            repairs.on_fleet(turn, event, {refusal.satellite for refusal in decoded.refusals})
            repairs.warn_of_lost_orbits(turn)
        case events.TasksEvent() | events.EmergencyEvent():
            arrivals.on_tasks(turn, event)
        case events.CancelEvent():
            arrivals.on_cancel(turn, event)
        case events.OutageEvent():
            repairs.on_outage(turn, event)
        case events.ReportEvent():
            repairs.on_report(turn, event)
        case events.BaselineEvent():
            baseline.on_baseline(turn, event)
    turn.retry_waiting()
    settle_ids(turn)
    ageing.expire_emergencies(turn)
    ageing.sweep_if_due(turn)

    delta = issue_delta(turn)
    decisions = issue_decisions(turn)
    if delta is None:
        return list(decisions)
    snapshot = issue_snapshot(turn)
    return [delta, *decisions, *([snapshot] if snapshot else [])]
