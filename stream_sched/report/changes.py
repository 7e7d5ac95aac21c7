"""What became of each task between two versions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from stream_sched.model.times import SAME_PASS_MS
from stream_sched.report.history import History, Stint

Kind = Literal["added", "slid", "reshaped", "moved", "dropped", "cancelled"]


class Change(NamedTuple):
    version: int
    kind: Kind
    task: str
    before: Stint | None
    after: Stint | None


def changes_between(history: History, first: int, last: int) -> list[Change]:
    """The net effect, in time order. A task that has flown meanwhile has not changed. `last` may be the earlier."""
    before, after = history.planned_at(first), history.planned_at(last)
    common = {*before} & {*after}
    ended, begun = ([stint for stint in plan if stint not in common] for plan in (before, after))
    return list(_compare(history, ended, begun, last))


def changes_by_version(history: History) -> Iterator[Change]:
    """What each version changed."""
    ended: dict[int | None, list[Stint]] = defaultdict(list)
    begun: dict[int, list[Stint]] = defaultdict(list)
    for stint in history.stints:
        ended[stint.until].append(stint)
        begun[stint.since].append(stint)
    for number, *_ in history.versions:
        yield from _compare(history, ended[number], begun[number], number)


def _compare(history: History, ended: Iterable[Stint], begun: Iterable[Stint], number: int) -> Iterator[Change]:
    old, new = ({task: stint for stint in stints for task in stint.tasks} for stints in (ended, begun))
    for task, stint in sorted((old | new).items(), key=lambda item: item[1].start_ms):
        before, after = old.get(task), new.get(task)
        if before is None:
            yield Change(number, "added", task, None, stint)
        elif after is None:
            outcomes = [d["outcome"] for d in history.decisions.get(task, ()) if d["version"] <= number]
            yield Change(number, "cancelled" if outcomes[-1:] == ["cancelled"] else "dropped", task, before, None)
        elif before.satellite != after.satellite or abs(after.start_ms - before.start_ms) >= SAME_PASS_MS:
            yield Change(number, "moved", task, before, after)
        elif before.start_ms != after.start_ms:
            yield Change(number, "slid", task, before, after)
        elif (before.end_ms, before.roll_deg) != (after.end_ms, after.roll_deg):
            yield Change(number, "reshaped", task, before, after)
