"""Small events for one satellite with ready-made windows, in which every task fits."""

from itertools import count

from stream_sched.model.times import DAY_MS, format_time, parse_time
from stream_sched.wire.topics import partition_of

START_MS = parse_time("2026-03-10T00:00:00Z")
SATELLITE = {
    "id": "sat",
    "fov_deg": 2,
    "max_slew_deg": 30,
    "slew_rate_deg_s": 5,
    "settle_s": 1,
    "max_open_s": 5,
    "orbit_period_s": 6000,
    "max_imaging_per_orbit_s": 6000,
}


def event(kind, name, fleet="eo", time_ms=START_MS, **fields):
    return {"type": kind, "id": name, "fleet": fleet, "time": format_time(time_ms), **fields}


def task(name, start_ms, satellite="sat"):
    window = {"satellite": satellite, "start": format_time(start_ms), "end": format_time(start_ms + 4000)}
    return {"id": name, "weight": 5, "duration_s": 2, "windows": [window | {"roll_deg": 0}]}


def definition(fleet="eo", time_ms=START_MS):
    return event("fleet", "fleet", fleet, time_ms, satellites=[SATELLITE], lead_time_s=0)


def common_tasks(numbers, fleet="eo"):
    tasks = [task(f"task-{n}", START_MS + DAY_MS // 2 + 8000 * n) for n in numbers]
    return event("tasks", f"tasks-{numbers[0]}", fleet, tasks=tasks)


def horizon(name="day", fleet="eo", start_ms=START_MS):
    return event("horizon", name, fleet, start=format_time(start_ms), end=format_time(start_ms + DAY_MS))


def opening(fleet="eo"):
    """A fleet with a baseline of three observations."""
    return [definition(fleet), common_tasks(range(3), fleet), horizon(fleet=fleet)]


def alert(number, fleet="eo"):
    return event("emergency", f"alert-{number}", fleet, tasks=[task(f"quake-{number}", START_MS + 8000 * (number + 1))])


def alerts(numbers, fleet="eo"):
    return [alert(number, fleet) for number in numbers]


def fleet_on(partition, partitions):
    return next(name for n in count() if partition_of(name := f"eo-{n}", partitions) == partition)
