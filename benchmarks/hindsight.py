"""How many of a log's emergencies any scheduler could serve promptly, even one that knew them all in advance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from benchmarks.cases import Case, Line
from benchmarks.contest import Contest
from benchmarks.peers.capacity import most_imaged
from benchmarks.peers.decoder import Ints, Model
from stream_sched.model.times import parse_time
from stream_sched.verify.totals import PROMPT_MS


def most_prompt(case: Case) -> int | None:
    """None unless the log has one fleet and one horizon, and sends each emergency once, as a point or as windows."""
    alerts = [line.event for line in case.of_type("emergency")]
    tasks = [task for alert in alerts for task in alert["tasks"]]
    sent_ms = {task["id"]: parse_time(a.get("received") or a["time"]) for a in alerts for task in a["tasks"]}
    fleets, horizons = case.of_type("fleet"), case.of_type("horizon")
    if len(fleets) != 1 or len(horizons) != 1 or len(sent_ms) < len(tasks) or any("geometry" in task for task in tasks):
        return None
    # As common tasks on an idle fleet, they are posed with all their windows.
    head = {key: value for key, value in fleets[0].event.items() if key in ("fleet", "time", "received")}
    batches = [Line.of(head | {"type": "tasks", "id": alert["id"], "tasks": alert["tasks"]}) for alert in alerts]
    contest = Contest(replace(case, lines=(*fleets, *batches, *horizons)))
    commandable_ms = np.array([contest.uplink.commandable_ms(sent_ms[name]) for name in contest.tasks])
    model = contest.model
    if len(model.task):
        model = _cut(model, commandable_ms[model.task, model.satellite], model.latest_ms)
    if not len(model.task):
        return 0
    first_ms = np.full(len(contest.tasks), model.earliest_ms.max())
    np.minimum.at(first_ms, model.task, model.earliest_ms)
    return most_imaged(_cut(model, model.earliest_ms, first_ms[model.task] + PROMPT_MS))


def _cut(model: Model, from_ms: Ints, to_ms: Ints) -> Model:
    """With each window's starts kept within limits."""
    model = model._replace(
        earliest_ms=np.maximum(model.earliest_ms, from_ms), latest_ms=np.minimum(model.latest_ms, to_ms)
    )
    sensors, _, *columns = model
    kept = [column[model.earliest_ms <= model.latest_ms] for column in columns]
    return Model(sensors, np.append(np.unique(kept[0], return_index=True)[1], len(kept[0])), *kept)
