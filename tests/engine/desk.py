"""A small fleet to try the engine on. Times are seconds after midnight; every run is checked by `verify`."""

import warnings

from stream_sched import Schedule, Scheduler
from stream_sched.model.times import format_time, parse_time
from stream_sched.verify import verify

MIDNIGHT_MS = parse_time("2026-05-04T00:00:00Z")
DAY_S = 86_400


def at(seconds):
    return format_time(MIDNIGHT_MS + round(seconds * 1000))


def satellite(name="A", **fields):
    sensor = {"fov_deg": 4, "max_slew_deg": 30, "slew_rate_deg_s": 1, "settle_s": 5, "max_open_s": 60}
    return {"id": name, **sensor, "orbit_period_s": 6000, "max_imaging_per_orbit_s": 300, **fields}


def orbit(**fields):
    shape = {"MEAN_MOTION": 14.58, "ECCENTRICITY": 0.0002, "INCLINATION": 98.2, "ARG_OF_PERICENTER": 90}
    drag = {"BSTAR": 0.0001, "MEAN_MOTION_DOT": 0, "MEAN_MOTION_DDOT": 0}
    place = {"RA_OF_ASC_NODE": 200, "MEAN_ANOMALY": 0}
    return {"NORAD_CAT_ID": 99001, "EPOCH": at(0).removesuffix("Z"), **shape, **drag, **place, **fields}


def window(start_s, end_s, roll_deg=0, on="A"):
    return {"satellite": on, "start": at(start_s), "end": at(end_s), "roll_deg": roll_deg}


def task(name, weight, *windows, duration_s=20, **fields):
    place = {} if "lat" in fields or "geometry" in fields else {"windows": list(windows)}
    return {"id": name, "weight": weight, "duration_s": duration_s, **place, **fields}


def only(outputs, kind):
    return [output for output in outputs if output["type"] == kind]


def decision(outputs, name):
    [found] = [d for d in only(outputs, "decision") if d["task"] == name]
    return found


def standing(outputs, name):
    found = decision(outputs, name)
    return found["outcome"], found.get("method") or found["reason"]


class Desk:
    def __init__(self):
        self.scheduler, self.schedule = Scheduler(), Schedule()
        self.events, self.outputs, self.warnings = [], [], []
        self.now_s = 0

    def send(self, kind, now_s=None, **fields):
        self.now_s = self.now_s if now_s is None else now_s
        event = {"type": kind, "id": f"{kind}-{len(self.events)}", "time": at(self.now_s), **fields}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            outputs = self.scheduler.process(event)
        self.warnings += [str(warning.message) for warning in caught]
        self.events.append(event)
        self.outputs += outputs
        for delta in only(outputs, "delta"):
            if delta["fleet"] == "default":
                self.schedule.apply(delta)
        return outputs

    def fleet(self, *satellites, now_s=None, lead_time_s=60, stations=None, **policy):
        satellites = list(satellites) or [satellite("A"), satellite("B")]
        policy = {"effort": 0.05, "revenue_slack": 0} | policy
        return self.send(
            "fleet", now_s, satellites=satellites, stations=stations, lead_time_s=lead_time_s, policy=policy
        )

    def horizon(self, start_s=0, end_s=DAY_S, now_s=None):
        return self.send("horizon", now_s, start=at(start_s), end=at(end_s))

    def plan(self, *tasks, satellites=(), **policy):
        self.fleet(*satellites, **policy)
        self.send("tasks", tasks=list(tasks))
        return self.horizon()

    def alert(self, *tasks, now_s=None):
        return self.send("emergency", now_s, tasks=list(tasks))

    def holding(self, name):
        return next((o for o in self.schedule.observations.values() if name in o["tasks"]), None)

    def faults(self):
        return list(verify(self.events, self.outputs).faults)
