"""Following one task through a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from stream_sched.engine import Step
from stream_sched.engine.fleet import Fleet
from stream_sched.engine.state import State, TaskRow
from stream_sched.engine.tiles import tile_ids
from stream_sched.explain.trials import Moment, least_weight
from stream_sched.explain.windows import WindowVerdict, judge_windows
from stream_sched.model.outputs import Decision, Delta, Output
from stream_sched.model.parsing import id_in
from stream_sched.model.times import format_time


class Entry(NamedTuple):
    time: str
    version: int
    cause: str
    what: str


class Tile(NamedTuple):
    id: str
    weight: float | None
    standing: str


class Explanation(NamedTuple):
    fleet: str
    name: str
    history: list[Entry]
    task: TaskRow | None = None  # None if it never opened
    judged_ms: int | None = None  # when its place was last decided
    windows: Sequence[WindowVerdict] = ()
    is_area: bool = False
    tiles: Sequence[Tile] = ()  # of an area, at the end of the log
    is_left_out: bool = False
    weight_then: float | None = None  # at which it would have got in, when it was judged
    weight_now: float | None = None  # at which it gets in if resent as an emergency, at the end of the log


class Story:
    """One task, or area, of one fleet. Show it every step of that fleet."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._history: list[Entry] = []
        self._moment: Moment | None = None
        self._fleet: Fleet | None = None
        self._start: str | None = None
        self._geometry: Any = None

    def __bool__(self) -> bool:
        return bool(self._history)

    def follow(self, step: Step, fleet: Fleet | None) -> None:
        before = len(self._history)
        self._fleet = fleet
        state = fleet.state if fleet else None
        version = state.head.version if state else 0
        event = step.event or {}
        if state and step.change and event["type"] in ("tasks", "emergency"):
            for task in (task for task in event["tasks"] if id_in(task) == self._name):
                kind = "an emergency" if event["type"] == "emergency" else "a common task"
                time, what = format_time(state.head.clock_ms or 0), f"sent as {kind} of weight {task.get('weight')}"
                self._history.append(Entry(time, version, event["id"], what))
                if not any(o["type"] == "dead_letter" and o.get("task") == self._name for o in step.outputs):
                    self._geometry = task.get("geometry")
        for output in step.outputs:
            if told := self._tell(output):
                self._history.append(Entry(output["time"], version, output["cause"] or "", told))
        if fleet and any(not entry.what.startswith("slid") for entry in self._history[before:]):
            self._take_moment(fleet)

    def explain(self) -> Explanation:
        moment, fleet = self._moment, self._fleet
        told = Explanation(fleet.name if fleet else "", self._name, self._history)
        if moment is None or fleet is None:
            return told
        state = fleet.state
        if moment.geometry is None:
            told = told._replace(windows=judge_windows(moment))
            left_out = _is_left_out(state, self._name)
        else:
            tiles = tile_ids(self._name, area) if (area := state.areas.get(self._name)) else []
            told = told._replace(is_area=True, tiles=[_tile(state, name) for name in tiles])
            left_out = bool(tiles) and all(_is_left_out(state, name) for name in tiles)
        then, now = (least_weight(m) if left_out else None for m in (moment, moment._replace(fleet=fleet)))
        return told._replace(
            task=moment.task, judged_ms=moment.now_ms, is_left_out=left_out, weight_then=then, weight_now=now
        )

    def _take_moment(self, fleet: Fleet) -> None:
        state = fleet.state
        if area := state.areas.get(self._name):
            self._moment = Moment(fleet.copy(), self._name, area.task, self._geometry)
        elif (task := state.tasks.get(self._name)) and self._name not in state.closures:
            self._moment = Moment(fleet.copy(), self._name, task)

    def _tell(self, output: Output) -> str | None:
        if output["type"] == "decision":
            return self._tell_decision(output) if output["task"] == self._name else None
        if output["type"] == "dead_letter":
            return f"refused: {output['detail']}" if output.get("task") == self._name else None
        return self._tell_delta(output) if output["type"] == "delta" else None

    def _tell_decision(self, decision: Decision) -> str:
        self._start = decision.get("start")
        tiles = ""
        if number := decision.get("tiles"):
            share = decision["share_covered"]
            tiles = f" [{share:.0%} of the area is covered; its tiles are {self._name}#1 to #{number}]"
        if decision["outcome"] != "scheduled":
            return f"{decision['outcome']} ({decision['reason']}): {decision['detail']}{tiles}"
        place = f"{decision['observation']} on {decision['satellite']} at {decision['start']}"
        down = f", down at {c['station']} from {c['start']}" if (c := decision.get("downlink")) else ""
        return f"scheduled by {decision['method']}: {place}{down}{tiles}"

    def _tell_delta(self, delta: Delta) -> str | None:
        assert self._fleet is not None
        state = self._fleet.state
        placement = state.placements.get(self._name)
        for observation in delta["changed"]:
            if self._name in observation["tasks"] and self._start not in (None, observation["start"]):
                self._start = observation["start"]
                return f"slid to {self._start}"
        task = state.tasks.get(self._name)
        if "baseline" in delta and task and not task.urgent and not placement and task.rank < state.head.planned_rank:
            return "left out of the baseline"
        return None


def _is_left_out(state: State, name: str) -> bool:
    closure = state.closures.get(name)
    return name not in state.placements and (closure is None or closure.why == "expired")


def _tile(state: State, name: str) -> Tile:
    task, closure, placement = state.tasks.get(name), state.closures.get(name), state.placements.get(name)
    standing: str = closure.why if closure else "left out"
    if placement and (row := state.observations.get(placement.observation)):
        standing = f"{placement.observation} on {row.satellite} at {format_time(row.start_ms)}"
    return Tile(name, task.weight if task else None, standing)
