"""The few lines that end a run."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median

from stream_sched.cli.console import count
from stream_sched.engine import Engine, Step
from stream_sched.engine.state import State
from stream_sched.model.outputs import Decision, Delta
from stream_sched.model.parsing import id_in
from stream_sched.model.times import parse_time

_FLEETS_SHOWN = 10


@dataclass
class _FleetSummary:
    version: int = 0
    baselines: int = 0
    last_baseline: str = ""
    tasks: int = 0
    arrived: dict[str, str] = field(default_factory=dict)  # emergency: time of its first decision
    standing: dict[str, Decision] = field(default_factory=dict)
    disturbance: Counter[str] = field(default_factory=Counter)

    def add_delta(self, delta: Delta, state: State, by_emergency: bool) -> None:
        self.version = delta["version"]
        if by_emergency:
            self.disturbance.update(delta["disturbance"])
        if baseline := delta.get("baseline"):
            self.baselines += 1
            span_ms = parse_time(baseline["start"]), parse_time(baseline["end"])
            rows = [row for row in state.observations.values() if span_ms[0] <= row.start_ms < span_ms[1]]
            tasks = [state.tasks[name] for row in rows for name in row.tasks if name in state.tasks]
            tiles = sum(task.area is not None for task in tasks)
            of_areas = f" and {count(tiles, 'tile')}" if tiles else ""
            self.last_baseline = (
                f"{count(len(tasks) - tiles, 'task')}{of_areas} in {count(len(rows), 'observation')}, "
                f"revenue {round(sum(task.weight for task in tasks), 2):,.12g}, "
                f"from a front of {count(len(baseline['front']), 'plan')}"
            )

    def lines(self) -> Iterator[str]:
        if self.baselines:
            earlier = f" (the last of {self.baselines})" if self.baselines > 1 else ""
            yield f"baseline     {self.last_baseline}{earlier}"
        else:
            yield "baseline     none: it takes a fleet event and a horizon event"
        if not self.standing:
            return
        outcomes: dict[str, Counter[str]] = defaultdict(Counter)
        for decision in self.standing.values():
            outcomes[decision["outcome"]][decision.get("method") or decision["reason"]] += 1
        yield f"emergencies  {len(self.standing):,}"
        for outcome in ("scheduled", "waiting", "rejected", "cancelled"):
            if ways := outcomes.get(outcome):
                listed = ", ".join(f"{way} {number:,}" for way, number in ways.most_common())
                yield f"  {outcome:<11}{ways.total():,} ({listed})"
        waits_ms = [parse_time(d["end"]) - parse_time(self.arrived[t]) for t, d in self.standing.items() if "end" in d]
        if waits_ms:
            yield f"  {'response':<11}{median(waits_ms) / 60_000:,.0f} min from alert to image, at the median"
            slid, moved, dropped = (self.disturbance[kind] for kind in ("slid", "moved", "dropped"))
            yield f"  {'cost':<11}{count(slid, 'task')} slid, {moved:,} moved, {dropped:,} dropped"


class Summary:
    def __init__(self) -> None:
        self.dead_letters = 0
        self._fleets: dict[str, _FleetSummary] = defaultdict(_FleetSummary)

    def add(self, step: Step, engine: Engine) -> None:
        refused = sum(output["type"] == "dead_letter" for output in step.outputs)
        self.dead_letters += refused
        if step.change is None or step.event is None or (fleet := engine.fleet(step.fleet)) is None:
            return
        summary, kind = self._fleets[step.fleet], step.event["type"]
        sent = {id_in(task) for task in step.event["tasks"]} if kind == "emergency" else set()
        summary.tasks += len(step.event["tasks"]) - refused if kind == "tasks" else 0
        for output in step.outputs:
            if output["type"] == "delta":
                summary.add_delta(output, fleet.state, kind == "emergency")
            elif output["type"] == "decision" and (output["task"] in sent or output["task"] in summary.arrived):
                summary.arrived.setdefault(output["task"], output["time"])
                # A late update or cancel does not undo a picture that was taken.
                if output.get("reason") != "already_imaged" or output["task"] not in summary.standing:
                    summary.standing[output["task"]] = output

    def lines(self) -> Iterator[str]:
        for name, fleet in list(self._fleets.items())[:_FLEETS_SHOWN]:
            yield f"Fleet {name}: {count(fleet.tasks, 'common task')}, {count(fleet.version, 'version')}"
            yield from (f"  {line}" for line in fleet.lines())
        if len(self._fleets) > _FLEETS_SHOWN:
            yield f"... and {count(len(self._fleets) - _FLEETS_SHOWN, 'more fleet')}"
        if self.dead_letters:
            yield f"Refused: {count(self.dead_letters, 'dead letter')}, kept in the output"
        elif not self._fleets:
            yield "The log holds no events."
