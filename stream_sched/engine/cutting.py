"""The kernel that cuts passes down to windows, and notes what rules the others out."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from stream_sched._jit import kernel, subkernel

Ints = NDArray[np.int64]
ANY = -1  # in place of a span or a sensor


class Bar(IntEnum):
    """What rules a pass out. They are tested in this order, so the highest came nearest to being a window."""

    TOO_LONG = 1
    ROLL = 2
    TOO_SHORT = 3
    DARKNESS = 4
    NOT_BEFORE = 5
    DEADLINE = 6
    OUTAGE = 7
    UPLINK = 8
    NONE = 9


TOO_LONG, ROLL, TOO_SHORT, DARKNESS, NOT_BEFORE, DEADLINE, OUTAGE, UPLINK, UNBARRED = map(int, Bar)


@kernel
def cut_passes(passes: Ints, tasks: Ints, satellites: Ints, spans: Ints, outages: Ints, chances: Ints) -> int:
    """Fill `chances` as far as it reaches, and return how many there are. The arrays' rows are unpacked below."""
    count = 0
    for i in range(len(passes)):
        task, satellite, rise_ms, set_ms, roll_mdeg, own_span, dark = passes[i]
        duration_ms, not_before_ms, deadline_ms, asked = tasks[task]
        max_open_ms, max_roll_mdeg, sensor = satellites[satellite]
        for span in range(len(spans) if asked in (ANY, sensor) else 0):
            opens_ms, closes_ms = spans[span]
            start_ms, end_ms = max(rise_ms, opens_ms), min(set_ms, closes_ms)
            if own_span != span and (own_span != ANY or start_ms >= end_ms):
                continue
            from_ms, to_ms = max(start_ms, not_before_ms), min(end_ms, deadline_ms)
            if duration_ms > max_open_ms:
                bar = TOO_LONG
            elif abs(roll_mdeg) > max_roll_mdeg:
                bar = ROLL
            elif end_ms - start_ms < duration_ms:
                bar = TOO_SHORT
            elif dark:
                bar = DARKNESS
            elif end_ms - from_ms < duration_ms:
                bar = NOT_BEFORE
            elif to_ms - from_ms < duration_ms:
                bar = DEADLINE
            else:
                window = task, satellite, from_ms, to_ms, roll_mdeg, opens_ms
                count = _add_clear_parts(chances, count, window, duration_ms, outages)
                continue
            count = _add(chances, count, (task, satellite, start_ms, end_ms, roll_mdeg, opens_ms, bar))
    return count


@subkernel
def _add_clear_parts(chances: Ints, count: int, window: tuple[int, ...], duration_ms: int, outages: Ints) -> int:
    """Add what is usable between outages, each part under a label that keeps a composite from bridging one."""
    task, satellite, start_ms, end_ms, roll_mdeg, clear_since_ms = window
    first = count
    for i in range(len(outages)):
        out_from_ms, out_to_ms, which = outages[i]
        if which == satellite and out_from_ms < end_ms:
            from_ms = max(start_ms, clear_since_ms)
            if out_from_ms - from_ms >= duration_ms:
                count = _add(
                    chances, count, (task, satellite, from_ms, out_from_ms, roll_mdeg, clear_since_ms, UNBARRED)
                )
            clear_since_ms = max(clear_since_ms, out_to_ms)
    from_ms = max(start_ms, clear_since_ms)
    if end_ms - from_ms >= duration_ms:
        return _add(chances, count, (task, satellite, from_ms, end_ms, roll_mdeg, clear_since_ms, UNBARRED))
    if count == first:
        return _add(chances, count, (task, satellite, start_ms, end_ms, roll_mdeg, clear_since_ms, OUTAGE))
    return count


@subkernel
def _add(chances: Ints, count: int, chance: tuple[int, ...]) -> int:
    for field in range(len(chance) if count < chances.shape[1] else 0):
        chances[field, count] = chance[field]
    return count + 1
