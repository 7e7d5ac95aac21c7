"""A small fleet with ready-made windows, for tests that publish."""

import orjson

DAY = "2026-07-20T"


def event(kind, name, time="00:00", fleet="eo", **fields):
    return {"type": kind, "id": name, "time": f"{DAY}{time}:00Z", "fleet": fleet, **fields}


def task(name, hour=12, weight=5, **fields):
    window = {"satellite": "A", "start": f"{DAY}{hour:02}:00:00Z", "end": f"{DAY}{hour:02}:00:15Z", "roll_deg": weight}
    return {"id": name, "weight": weight, "duration_s": 10, "windows": [window], **fields}


def alert(name, *tasks, **fields):
    return event("emergency", name, tasks=list(tasks), **fields)


def opening(fleet="eo"):
    """The fleet, a common task for each hour from 2 to 9, and a horizon of one day."""
    sensor = {"fov_deg": 1, "max_slew_deg": 45, "slew_rate_deg_s": 1, "settle_s": 5, "max_open_s": 60}
    satellite = {"id": "A", **sensor, "orbit_period_s": 6000, "max_imaging_per_orbit_s": 600}
    return [
        event("fleet", "fleet", fleet=fleet, satellites=[satellite], lead_time_s=60, policy={"effort": 0.05}),
        event("tasks", "tasks", fleet=fleet, tasks=[task(f"city-{hour}", hour) for hour in range(2, 10)]),
        event("horizon", "day", fleet=fleet, start=f"{DAY}00:00:00Z", end=f"{DAY}23:59:00Z"),
    ]


def log_of(*events):
    return "".join((e if isinstance(e, str) else orjson.dumps(e).decode()) + "\n" for e in events)
