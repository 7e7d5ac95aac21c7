"""Whether the reason given for an emergency's wait is true."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from stream_sched.model.events import Satellite, Task, ms_at_least, ms_at_most
from stream_sched.model.times import NEVER_MS, format_time
from stream_sched.verify.situation import Situation
from stream_sched.verify.sky import Sky, Span, Window
from stream_sched.verify.timeline import Plan, Shot, check_budget, spare_ms
from stream_sched.verify.verdict import Breaches, Rule

_MARGIN_MS = 2  # a free slot must not hang on how a figure was rounded
_NO_WINDOW = {"no_pass", "too_long", "roll", "darkness", "not_before", "deadline", "no_sensor", "no_horizon"}


def check_reason(reason: str, task: Task, situation: Situation, plan: Plan) -> Breaches:
    sky, now_ms = situation.sky, situation.clock_ms
    untrue = Rule.FALSE_REASON, f"{task.id} is told that it waits for the reason {reason}, which is untrue"
    if sky is None:
        yield from [] if reason == "no_fleet" else [untrue]
        return
    ahead = list(_windows(task, situation, sky))
    clear = [(s, piece) for s, w in ahead for piece in _between(w, situation.outages[s.id]) if _suits(piece, task)]
    commandable = [(s, w._replace(start_ms=max(w.start_ms, sky.commandable_ms(s.id, now_ms)))) for s, w in clear]
    usable = [(satellite, window) for satellite, window in commandable if _suits(window, task)]
    for satellite, window in usable:
        if slot := _free_slot(task, window, satellite, sky, plan):
            yield Rule.FALSE_REASON, f"{task.id} waits, though {satellite.id} is free at {format_time(slot.start_ms)}"
            return
    satellites = sky.satellites.values()
    truths = {
        "no_fleet": False,
        "no_room": bool(usable),
        "uplink": bool(clear) and not usable,
        "outage": any(situation.outages.values()),
        "no_sensor": task.sensor is not None and all(s.sensor != task.sensor for s in satellites),
        "unknown_satellite": bool(task.windows) and all(w.satellite not in sky.satellites for w in task.windows or ()),
        "no_horizon": all(horizon.end_ms <= now_ms for horizon in situation.horizons),
        "darkness": task.windows is None and any(s.min_sun_elevation_deg is not None for s in satellites),
        "too_long": not all(sky.is_short_enough(task, s.id) for s in satellites),
        "deadline": task.deadline_ms is not None,
        "not_before": task.not_before_ms is not None,
    }
    if not truths.get(reason, True) or (reason in _NO_WINDOW and clear):
        yield untrue


def _windows(task: Task, situation: Situation, sky: Sky) -> Iterator[tuple[Satellite, Window]]:
    """What is left of its windows by now."""
    horizons = [horizon for horizon in dict.fromkeys(situation.horizons) if horizon.end_ms > situation.clock_ms]
    for satellite in sky.satellites.values():
        if sky.can_image(task, satellite.id):
            for window in (w for horizon in horizons for w in sky.windows([task], satellite.id, horizon)[0]):
                yield satellite, window._replace(start_ms=max(window.start_ms, situation.clock_ms))


def _between(window: Window, outages: list[Span]) -> Iterator[Window]:
    for outage in sorted(outages):
        yield window._replace(end_ms=min(window.end_ms, outage.start_ms))
        window = window._replace(start_ms=max(window.start_ms, outage.end_ms))
    yield window


def _suits(window: Window, task: Task) -> bool:
    return window.end_ms - window.start_ms >= ms_at_least(task.duration_s)


def _free_slot(task: Task, window: Window, satellite: Satellite, sky: Sky, plan: Plan) -> Shot | None:
    """A place for the task alone that disturbs nothing. It tries each end of the window, and after each neighbour."""
    length_ms = ms_at_least(task.duration_s) + _MARGIN_MS
    period_ms = ms_at_most(sky.period_s(satellite.id))
    # Most that wait do so for the budget, and one sum then spares trying each place.
    if _busiest_ms(plan, satellite.id, window, period_ms) + length_ms > ms_at_least(satellite.max_imaging_per_orbit_s):
        return None
    blank = Shot(0, length_ms, "", satellite.id, round(window.roll_mdeg), ())
    within = plan.overlapping(satellite.id, window.start_ms, window.end_ms)
    after_ms = (_MARGIN_MS - int(spare_ms(shot, blank, satellite)) for shot in within)
    for start_ms in (window.start_ms, window.end_ms - length_ms, *after_ms):
        slot = blank._replace(start_ms=start_ms, end_ms=start_ms + length_ms)
        if window.start_ms <= slot.start_ms and slot.end_ms <= window.end_ms:
            with plan.trying(slot):
                turns = all(spare_ms(*pair, satellite) >= _MARGIN_MS for pair in plan.neighbours(slot))
                if turns and not any(check_budget(plan, [slot], satellite, sky.period_s(satellite.id))):
                    return slot
    return None


def _busiest_ms(plan: Plan, satellite: str, window: Window, period_ms: int) -> int:
    """A floor under the imaging of the fullest period that holds the whole window; far below 0 if none holds it."""
    first_ms = window.end_ms - period_ms
    near = [s for s in plan.overlapping(satellite, first_ms, window.start_ms + period_ms) if s.start_ms >= first_ms]
    ends_ms, before_ms = [s.end_ms for s in near], [0, *accumulate(s.end_ms - s.start_ms for s in near)]
    opens_ms = ((i, min(s.start_ms, window.start_ms)) for i, s in enumerate(near) if first_ms <= window.start_ms)
    sums_ms = (before_ms[bisect_right(ends_ms, open_ms + period_ms)] - before_ms[i] for i, open_ms in opens_ms)
    return max(sums_ms, default=-NEVER_MS)
