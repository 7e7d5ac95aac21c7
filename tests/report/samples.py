"""A small fleet with a day's events, and a writer of outputs for runs whose every version a test dictates."""

import json
import random

from stream_sched.model.schedule import checksum
from stream_sched.model.times import format_time, parse_time
from stream_sched.report.run import Run

START_MS = parse_time("2026-03-01T00:00:00Z")
SCRIPT = "</script><img src=x onerror=alert(1)>"
FORMULA = "=1+1"
ESCAPE = "red\x1b[31m"


def at(seconds):
    return format_time(START_MS + round(1000 * seconds))


def satellite(name, node_deg=0, **fields):
    elements = {
        "EPOCH": "2026-03-01T00:00:00",
        "NORAD_CAT_ID": 90001,
        "MEAN_MOTION": 14.6,
        "ECCENTRICITY": 0.0001,
        "INCLINATION": 98.2,
        "RA_OF_ASC_NODE": node_deg,
        "ARG_OF_PERICENTER": 0,
        "MEAN_ANOMALY": node_deg,
        "BSTAR": 0,
    }
    sensor = {"fov_deg": 4, "max_slew_deg": 40, "slew_rate_deg_s": 1, "settle_s": 5, "max_open_s": 60}
    return {"id": name, "omm": elements, **sensor, "max_imaging_per_orbit_s": 120, **fields}


def event(kind, name, seconds=0, fleet="eo", **fields):
    return {"type": kind, "id": name, "fleet": fleet, "time": at(seconds), **fields}


def fleet_event(name="fleet", seconds=-600, **fields):
    satellites = [satellite("north"), satellite("east", 70), satellite("west", 140, min_sun_elevation_deg=10)]
    stations = [{"id": "polar", "lat": 78, "lon": 15}]
    defaults = {"satellites": satellites, "stations": stations, "lead_time_s": 60, "policy": {"effort": 0.05}}
    return event("fleet", name, seconds, **defaults | fields)


def point(name, lat, lon, weight=40, **fields):
    return {"id": name, "weight": weight, "duration_s": 15, "lat": lat, "lon": lon, **fields}


def alert(name, seconds, lat, lon, fleet="eo", **fields):
    return event("emergency", f"alert {name}", seconds, fleet, tasks=[point(name, lat, lon, **fields)])


def opening(fleet="eo"):
    rng = random.Random(5)
    tasks = [point(f"town-{i}", rng.uniform(-60, 60), rng.uniform(-180, 180), rng.randint(1, 9)) for i in range(150)]
    return [
        fleet_event(fleet=fleet),
        event("tasks", "towns", -600, fleet, tasks=tasks),
        event("horizon", "day", -600, fleet, start=at(0), end=at(86_400)),
    ]


def busy_day():
    flood = {
        "type": "Polygon",
        "coordinates": [[[179.5, -17], [-179.5, -17], [-179.5, -16], [179.5, -16], [179.5, -17]]],
    }
    return [
        *opening(),
        alert("quake", 600, 38, 37, meta={"title": "M 7.1, a quake"}),
        alert(SCRIPT, 1200, -33, -71),
        alert(FORMULA, 1800, 14, 121),
        alert(ESCAPE, 2400, 65, 8),
        event("emergency", "water", 3000, tasks=[{"id": "flood", "weight": 90, "duration_s": 5, "geometry": flood}]),
        alert("hopeless", 3600, 0, 0, deadline=at(3605)),
        event("outage", "safe mode", 4200, satellite="north", start=at(30_000), end=at(50_000)),
        alert("off the globe", 4800, 95, 0),
    ]


def write_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records), encoding="utf-8")
    return path


def run_of(events=(), outputs=()):
    run = Run()
    run.take_outputs(outputs)
    run.take_events(events)
    return run


def observation(name, start_s, *tasks, satellite="north", roll_deg=0.0):
    times = {"start": at(start_s), "end": at(start_s + 15)}
    return {"id": name, "satellite": satellite, **times, "roll_deg": roll_deg, "tasks": list(tasks)}


class Outputs(list):
    """One fleet's outputs, with true versions and checksums."""

    def __init__(self):
        super().__init__()
        self.live, self.version, self.seconds = {}, 0, 0

    def delta(self, *observations, removed=(), retired=(), seconds=None):
        self.seconds = self.seconds if seconds is None else seconds
        added = [o for o in observations if o["id"] not in self.live]
        changed = [o for o in observations if o["id"] in self.live]
        self.live = {name: o for name, o in self.live.items() if name not in (*removed, *retired)}
        self.live |= {o["id"]: o for o in observations}
        self.version += 1
        lists = {"added": added, "changed": changed, "removed": list(removed), "retired": list(retired)}
        rest = {"upload_by": {}, "disturbance": {"slid": 0, "moved": 0, "dropped": 0}}
        return self._add("delta", base_version=self.version - 1, checksum=checksum(self.live.values()), **lists, **rest)

    def snapshot(self):
        return self._add("snapshot", observations=list(self.live.values()), checksum=checksum(self.live.values()))

    def decision(self, task, outcome):
        return self._add("decision", task=task, outcome=outcome)

    def _add(self, kind, **fields):
        header = {"schema": 1, "fleet": "eo", "time": at(self.seconds), "cause": f"event-{self.version}"}
        self.append({"type": kind, **header, "version": self.version, **fields})
        return self
