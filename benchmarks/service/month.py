"""Thirty days of `city`, each with its tasks, its horizon and its alerts, against the first three."""

from statistics import median

from benchmarks.scenarios import START_MS
from benchmarks.service.bench import scenario
from stream_sched.model.times import DAY_MS, format_time, parse_time

_DAYS = (3, 30)
_RESTARTS = 7


def run(bench):
    with bench.service() as (early, _), bench.service() as (late, _):
        rigs = dict(zip(_DAYS, (early, late), strict=True))
        _show("memory of a worker that ran throughout", "MB", [_live(rig, days) for days, rig in rigs.items()])
        restarts = [[_restart(rig) for rig in rigs.values()] for _ in range(_RESTARTS)]
    for column, (name, unit) in enumerate([("recovery", "ms"), ("memory after recovery", "MB")]):
        _show(name, unit, [median(restart[side][column] for restart in restarts) for side in range(2)])


def _live(rig, days):
    worker = rig.start(faults=None)
    opening, alerts = scenario("city", 100, policy={"effort": 0.1})
    for day in range(days):
        for events in (opening if day == 0 else opening[1:], alerts):
            rig.kafka.send(*(_on_day(day, event) for event in events))
            rig.kafka.settle()
    memory_mb = worker.memory_mb()
    worker.kill()
    return memory_mb


def _on_day(day, event):
    """Tasks have two days, as those that no plan has room for would otherwise stay open for ever."""
    times = {n: format_time(parse_time(event[n]) + day * DAY_MS) for n in ("time", "start", "end") if n in event}
    deadline = format_time(START_MS + (day + 2) * DAY_MS)
    tasks = [task | {"id": f"{task['id']}/{day}", "deadline": deadline} for task in event.get("tasks", ())]
    return event | times | {"id": f"{event['id']}/{day}"} | ({"tasks": tasks} if tasks else {})


def _restart(rig):
    worker = rig.start(faults=None).await_ready()
    figures = 1000 * worker.metric("recovery_seconds_sum"), worker.memory_mb()
    worker.terminate()
    return figures


def _show(name, unit, figures):
    early, late = figures
    ratio = f"{late / early:.2f} times (target: 1.5)"
    print(f"  {name}: day {_DAYS[0]}, {early:.0f} {unit}; day {_DAYS[1]}, {late:.0f} {unit}; {ratio}", flush=True)
