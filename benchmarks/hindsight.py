"""How many of a log's emergencies any scheduler could serve promptly, even one that knew them all in advance."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np

from benchmarks.cases import Case, Line
from benchmarks.contest import Contest
from benchmarks.peers.capacity import most_imaged
from benchmarks.peers.decoder import narrowed
from benchmarks.scenarios import Record
from stream_sched.model.times import parse_time
from stream_sched.verify.totals import PROMPT_MS


def most_prompt(case: Case) -> int | None:
    """On the engine's own windows and contacts, as `verify` counts. None for a log on which it might not hold."""
    if not _is_plain(case):
        return None
    alerts = [line.event for line in case.of_type("emergency")]
    sent_ms = {task["id"]: _clock_ms(alert) for alert in alerts for task in alert["tasks"]}
    fleets, horizons = case.of_type("fleet"), case.of_type("horizon")
    # As common tasks on an idle fleet, they are posed with all their windows.
    head = {key: value for key, value in fleets[0].event.items() if key in ("fleet", "time", "received")}
    batches = [Line.of(head | {"type": "tasks", "id": alert["id"], "tasks": alert["tasks"]}) for alert in alerts]
    contest = Contest(replace(case, lines=(*fleets, *batches, *horizons)))
    commandable_ms = np.array([contest.uplink.commandable_ms(sent_ms[name]) for name in contest.tasks])
    model = contest.model
    if len(model.task):
        model = narrowed(model, commandable_ms[model.task, model.satellite], model.latest_ms)
    if not len(model.task):
        return 0
    first_ms = np.full(len(contest.tasks), model.earliest_ms.max())
    np.minimum.at(first_ms, model.task, model.earliest_ms)
    return most_imaged(narrowed(model, model.earliest_ms, first_ms[model.task] + PROMPT_MS))


def _is_plain(case: Case) -> bool:
    """One fleet, one horizon, and each emergency a point or windows, sent once and in order of time.

    One sent before as a common task may be planned already, and a late one has its first chance judged by the clock.
    """
    events = [line.event for line in case.lines]
    sent = Counter(task["id"] for event in events if event["type"] in ("tasks", "emergency") for task in event["tasks"])
    clocks_ms = accumulate(map(_clock_ms, events), max)
    return len(case.of_type("fleet")) == len(case.of_type("horizon")) == 1 and all(
        sent[task["id"]] == 1 and "geometry" not in task and _clock_ms(event) == clock_ms
        for event, clock_ms in zip(events, clocks_ms, strict=True)
        if event["type"] == "emergency"
        for task in event["tasks"]
    )


def _clock_ms(event: Record) -> int:
    return parse_time(event.get("received") or event["time"])
