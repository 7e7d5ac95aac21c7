"""For each pass over a task: what was taken, or what stood in the way."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from stream_sched.engine.cutting import Bar
from stream_sched.engine.turn import Turn
from stream_sched.explain.trials import ANY_WEIGHT, Moment, displaced_at, least_weight
from stream_sched.planning import Obstacle

_MAX_WEIGHED = 40  # each window weighed costs a dozen trials
_MAX_NAMED = 5
_BARS = {
    Bar.TOO_LONG: "the task takes longer than the satellite may image at once or in one orbit",
    Bar.ROLL: "it needs more roll than the satellite has",
    Bar.TOO_SHORT: "the pass is shorter than the task",
    Bar.DARKNESS: "the Sun is too low",
    Bar.NOT_BEFORE: "it comes before not_before",
    Bar.DEADLINE: "it ends after the deadline",
    Bar.OUTAGE: "it lies in an outage",
    Bar.UPLINK: "no command can reach the satellite in time",
}


class WindowVerdict(NamedTuple):
    satellite: str
    start_ms: int
    end_ms: int
    roll_mdeg: int
    verdict: str  # taken, free, tasks, budget, frozen, past, or what barred it: darkness, uplink, deadline...
    detail: str
    in_the_way: tuple[str, ...] = ()
    weight: float | None = None  # the least at which an emergency takes this window


def judge_windows(moment: Moment) -> list[WindowVerdict]:
    """In time order."""
    if not moment.fleet.is_defined:
        return []
    turn, task = Turn(moment.fleet.copy(), "explain", moment.now_ms), replace(moment.task, urgent=True)
    board, satellites = turn.board, turn.fleet.constellation.ids
    board.set_task(moment.name, task)
    chances = board.chances(task)
    obstacles = iter(board.plan.obstacles(board.rows[moment.name]))
    in_the_way = [next(obstacles) if bar == Bar.NONE else None for bar in chances.bar]
    chances.rule_out_frozen(turn.commandable_ms, task.duration_ms)

    verdicts, weighed = [], 0
    held = turn.observation_of(moment.name)
    for i in chances.start_ms.argsort(kind="stable").tolist():
        _, satellite, start_ms, end_ms, roll_mdeg, _, bar = chances.table[:, i].tolist()
        window = satellites[satellite], start_ms, end_ms, roll_mdeg
        if held and held.satellite == window[0] and start_ms < held.end_ms and held.start_ms < end_ms:
            others = [name for name in held.tasks if name != moment.name]
            shared = f", with {_listed(turn, others)}" if others else ""
            verdict = WindowVerdict(*window, "taken", f"as {turn.state.placements[moment.name].observation}{shared}")
        elif end_ms <= moment.now_ms:
            verdict = WindowVerdict(*window, "past", "it was over by then")
        elif bar != Bar.NONE or (obstacle := in_the_way[i]) is None:
            verdict = WindowVerdict(*window, Bar(bar).name.lower(), _BARS[Bar(bar)])
        else:
            weighed += 1
            verdict = WindowVerdict(*window, *_describe(turn, obstacle))
            verdict = _weighed(turn, moment, verdict) if weighed <= _MAX_WEIGHED else verdict
        verdicts.append(verdict)
    return verdicts


def _weighed(turn: Turn, moment: Moment, verdict: WindowVerdict) -> WindowVerdict:
    """With the least weight that takes this window, and its cost where that is not just what stands in the way."""
    window = verdict.satellite, verdict.start_ms, verdict.end_ms, verdict.roll_mdeg
    confined = moment._replace(task=replace(moment.task, lat=None, lon=None, windows=(window,)))
    weight = least_weight(confined)
    displaced = [name for name in displaced_at(confined, weight) if name in turn.state.tasks] if weight else []
    cost = ""
    if displaced and {*displaced} != {*verdict.in_the_way}:
        cost = f"; at that weight it displaces {_listed(turn, displaced)}"
    elif verdict.in_the_way and weight == ANY_WEIGHT:
        cost = ", but room can be made without dropping any"
    return verdict._replace(weight=weight, detail=verdict.detail + cost)


def _describe(turn: Turn, obstacle: Obstacle) -> tuple[str, str, tuple[str, ...]]:
    if obstacle.frozen:
        return "frozen", "frozen work, or the size of the imaging budget, leaves no room", ()
    neighbours, budget = ([turn.board.names[row] for row in rows] for rows in (obstacle.neighbours, obstacle.budget))
    causes = [f"the time is held by {_listed(turn, neighbours)}"] if neighbours else []
    causes += [f"the imaging budget is held by {_listed(turn, budget)}"] if budget else []
    verdict = "tasks" if neighbours else "budget" if budget else "free"
    return verdict, "; ".join(causes) or "there is room", (*neighbours, *budget)


def _listed(turn: Turn, names: list[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(f"{name} (weight {turn.state.tasks[name].weight:g})" for name in names[:_MAX_NAMED]) + more
