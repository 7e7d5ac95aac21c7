"""The rules of a legal schedule. They bind every observation that is not frozen, after every event."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from stream_sched.model.events import Satellite, Task
from stream_sched.verify.situation import Situation
from stream_sched.verify.sky import Sky, Span, Window
from stream_sched.verify.timeline import ROUNDING, Plan, Shot, check_budget, check_slews, spare_ms
from stream_sched.verify.verdict import Breaches, Rule

_HALF_MDEG = 0.5 + ROUNDING  # a ready-made roll is rounded to a millidegree


def check_legal(situation: Situation, plan: Plan, shots: Iterable[Shot], added: Collection[str]) -> Breaches:
    by_satellite: dict[str, list[Shot]] = defaultdict(list)
    for shot in sorted(shots):
        by_satellite[shot.satellite].append(shot)
    sky = situation.sky
    for name, own in by_satellite.items():
        if sky is None or name not in sky.satellites:
            yield from ((Rule.SATELLITE, f"{shot.id} is on {name}, which is not in the fleet") for shot in own)
            continue
        satellite = sky.satellites[name]
        for shot in own:
            yield from _check_shape(shot, satellite, sky)
            yield from _check_standing(shot, satellite, situation, plan)
        yield from _check_coverage(own, situation, sky, plan, added)
        yield from check_slews(plan, own, satellite)
        yield from check_budget(plan, own, satellite, sky.period_s(name))


def images(shot: Shot, task: Task, sky: Sky) -> bool:
    """Whether an observation would have a task in view for long enough, whatever it was planned for."""
    if shot.satellite not in sky.satellites or not sky.can_image(task, shot.satellite):
        return False
    [windows] = sky.windows([task], shot.satellite, Span(shot.start_ms, shot.end_ms))
    reach_mdeg = sky.satellites[shot.satellite].fov_deg * 500 + ROUNDING
    return any(_covers(shot, task, w) and abs(round(w.roll_mdeg) - shot.roll_mdeg) <= reach_mdeg for w in windows)


def _check_shape(shot: Shot, satellite: Satellite, sky: Sky) -> Breaches:
    length_ms = shot.end_ms - shot.start_ms
    if not 0 < length_ms <= satellite.max_open_s * 1000 + ROUNDING:
        yield Rule.MAX_OPEN, f"{shot.id} lasts {length_ms / 1000:.3f} s; {satellite.max_open_s:g} s is the most"
    if abs(shot.roll_mdeg) > satellite.max_slew_deg * 1000 + _HALF_MDEG:
        yield Rule.ROLL, f"{shot.id} rolls {shot.roll_mdeg / 1000:g} deg; {satellite.max_slew_deg:g} deg is the most"
    if not shot.tasks:
        yield Rule.UNKNOWN_TASK, f"{shot.id} has no task"
    if len(shot.tasks) > 1 and sky.policy.merging == "none":
        yield Rule.MERGING, f"{shot.id} has {len(shot.tasks)} tasks, but the policy forbids merging"


def _check_standing(shot: Shot, satellite: Satellite, situation: Situation, plan: Plan) -> Breaches:
    """What other events have said about its satellite, its tasks and itself."""
    if any(out.start_ms < shot.end_ms and shot.start_ms < out.end_ms for out in situation.outages[satellite.id]):
        yield Rule.OUTAGE, f"{shot.id} lies in an outage of {satellite.id}"
    if shot.id in plan.failed:
        yield Rule.FAILED, f"{shot.id} was reported failed in time to be withdrawn, but stays"
    for name in shot.tasks:
        if not (request := situation.requests.get(name)):
            yield Rule.UNKNOWN_TASK, f"{shot.id} holds {name}, which has not arrived"
        elif request.cancelled_ms is not None:
            yield Rule.CANCELLED, f"{shot.id} holds {name}, which was cancelled"
        elif request.task.sensor not in (None, satellite.sensor):
            yield Rule.SENSOR, f"{name} asks for the sensor {request.task.sensor}, which {satellite.id} lacks"


def _check_coverage(
    shots: Sequence[Shot], situation: Situation, sky: Sky, plan: Plan, added: Collection[str]
) -> Breaches:
    """One satellite's shots, with one window search for each horizon."""
    members: dict[Span, list[tuple[Shot, Task]]] = defaultdict(list)
    for shot in shots:
        if horizon := situation.horizon_around(Span(shot.start_ms, shot.end_ms)):
            members[horizon] += [(shot, situation.requests[t].task) for t in shot.tasks if t in situation.requests]
        else:
            yield Rule.HORIZON, f"{shot.id} lies inside no one horizon"
    satellite = sky.satellites[shots[0].satellite]
    reach_mdeg = 0 if sky.policy.merging == "none" else satellite.fov_deg * 500
    for horizon, pairs in members.items():
        found = sky.windows([task for _, task in pairs], satellite.id, horizon)
        for (shot, task), windows in zip(pairs, found, strict=True):
            rolls_mdeg = [window.roll_mdeg for window in windows if _covers(shot, task, window)]
            if not rolls_mdeg:
                yield Rule.WINDOW, f"{shot.id} overlaps no window of {task.id} for its {task.duration_s:g} s"
                continue
            off_mdeg, centre_mdeg = min((abs(roll_mdeg - shot.roll_mdeg), roll_mdeg) for roll_mdeg in rolls_mdeg)
            lone = len(shot.tasks) == 1 and shot.id in added
            if off_mdeg > reach_mdeg + _HALF_MDEG:
                yield Rule.ROLL, f"{shot.id} looks {off_mdeg / 1000:.3f} deg away from {task.id}, and misses it"
            elif off_mdeg > _HALF_MDEG and lone and _could_roll(shot, round(centre_mdeg), satellite, plan):
                yield Rule.CENTRING, f"{shot.id} is {off_mdeg / 1000:.3f} deg off the centre of its one task, {task.id}"


def _covers(shot: Shot, task: Task, window: Window) -> bool:
    return min(window.end_ms, shot.end_ms) - max(window.start_ms, shot.start_ms) >= task.duration_s * 1000 - ROUNDING


def _could_roll(shot: Shot, roll_mdeg: int, satellite: Satellite, plan: Plan) -> bool:
    rolled = shot._replace(roll_mdeg=roll_mdeg)
    pairs = ((rolled, second) if first == shot else (first, rolled) for first, second in plan.neighbours(shot))
    return all(spare_ms(*pair, satellite) >= 0 for pair in pairs)
