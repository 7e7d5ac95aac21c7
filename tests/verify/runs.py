"""Runs written out step by step, with no scheduler. The bookkeeping is right unless a test doctors it."""

from stream_sched.model.schedule import checksum
from stream_sched.model.times import format_time, parse_time
from stream_sched.verify import verify

START_MS = parse_time("2026-07-20T00:00:00Z")
SENSOR = {
    "fov_deg": 4,
    "max_slew_deg": 30,
    "slew_rate_deg_s": 1,
    "settle_s": 5,
    "max_open_s": 60,
    "orbit_period_s": 1000,
    "max_imaging_per_orbit_s": 100,
}


def at(seconds):
    return format_time(START_MS + round(seconds * 1000))


def satellite(name="A", **fields):
    return {"id": name} | SENSOR | fields


def omm(**fields):
    elements = {"MEAN_MOTION": 14.6, "ECCENTRICITY": 0.0002, "INCLINATION": 98.2, "RA_OF_ASC_NODE": 270.0}
    angles = {"ARG_OF_PERICENTER": 90.0, "MEAN_ANOMALY": 0.0, "BSTAR": 0.00002}
    return {"NORAD_CAT_ID": 90001, "EPOCH": "2026-07-20T00:00:00"} | elements | angles | fields


def task(name, start_s=0, end_s=9000, roll_deg=0, on="A", **fields):
    window = {"satellite": on, "start": at(start_s), "end": at(end_s), "roll_deg": roll_deg}
    return {"id": name, "weight": 1, "duration_s": 10, "windows": [window]} | fields


def shot(name, start_s, tasks, *, length_s=10, roll_deg=0, on="A"):
    span = {"start": at(start_s), "end": at(start_s + length_s)}
    return {"id": name, "satellite": on, **span, "roll_deg": float(roll_deg), "tasks": tasks.split()}


class Run:
    """Starts with a fleet of two, a lead time of 60 s, and an empty baseline for the first 10,000 s."""

    def __init__(self, fleet="eo", *, deferred=False, **definition):
        self.fleet, self.events, self.outputs = fleet, [], []
        self.live, self.version, self.now_s = {}, 0, 0
        self.define(**definition)
        self.horizon = self.send("horizon", start=at(0), end=at(10_000), **({"deferred": True} if deferred else {}))
        if not deferred:
            self.baseline()

    def faults(self):
        """Less those of reasons: `decide` gives one stock reason, true or not."""
        return [fault for fault in verify(self.events, self.outputs).faults if fault.rule != "false_reason"]

    def broken(self):
        return {str(fault.rule) for fault in self.faults()}

    def last(self, kind):
        return next(output for output in reversed(self.outputs) if output["type"] == kind)

    def define(self, **fields):
        both = [satellite("A", sensor="optical"), satellite("B", sensor="sar")]
        return self.send("fleet", **{"satellites": both, "lead_time_s": 60} | fields)

    def send(self, kind, **fields):
        event = {"type": kind, "id": f"e{len(self.events)}", "fleet": self.fleet, "time": at(self.now_s)} | fields
        self.events.append(event)
        self.cause = event["id"]
        return event

    def place(self, tasks, *observations):
        self.send("emergency", tasks=tasks)
        return self.delta(added=observations)

    def baseline(self, **changes):
        self.cause = self.horizon["id"]
        delta = self.delta(**changes)
        delta["baseline"] = {"start": self.horizon["start"], "end": self.horizon["end"], "front": [], "chosen": 0}
        self.emit("snapshot", version=self.version, observations=list(self.live.values()), checksum=delta["checksum"])
        return delta

    def delta(self, added=(), changed=(), removed=(), retired=None):
        """With the decisions that it calls for."""
        if retired is None:
            retired = [name for name, o in self.live.items() if o["end"] <= at(self.now_s) and name not in removed]
        old = [self.live.pop(name) for name in (*removed, *(o["id"] for o in changed))]
        new = [*added, *changed]
        self.live = {name: o for name, o in self.live.items() if name not in retired} | {o["id"]: o for o in new}
        self.version += 1
        delta = self.emit(
            "delta",
            version=self.version,
            base_version=self.version - 1,
            added=list(added),
            changed=list(changed),
            removed=list(removed),
            retired=retired,
            checksum=checksum(self.live.values()),
            upload_by={o["satellite"]: o["start"] for o in sorted(old + new, key=lambda o: o["start"], reverse=True)},
            disturbance={"slid": 0, "moved": 0, "dropped": 0},
        )
        places = {name: o["id"] for o in new for name in o["tasks"]}
        for name, observation in places.items():
            self.decide(name, "scheduled", observation=observation, method="insert")
        for name in (name for o in old for name in o["tasks"] if name not in places):
            self.decide(name, "cancelled" if self.events[-1]["type"] == "cancel" else "waiting")
        return delta

    def decide(self, name, outcome, **fields):
        why = {} if outcome == "scheduled" else {"reason": "no_room", "detail": "There is no room."}
        return self.emit("decision", task=name, outcome=outcome, version=self.version, **why | fields)

    def refuse(self, **fields):
        letter = {"source": "log:1", "reason": "invalid_field", "detail": "it is bad", "partial": False}
        return self.emit("dead_letter", **letter | {"input": "", "input_cut": False} | fields)

    def emit(self, kind, **fields):
        header = {"type": kind, "schema": 1, "fleet": self.fleet, "time": at(self.now_s), "cause": self.cause}
        self.outputs.append(header | fields)
        return self.outputs[-1]


def placed(**definition):
    """A run in which the emergency `a` has the observation `o1`, from 1,000 s to 1,010 s."""
    run = Run(**definition)
    run.place([task("a")], shot("o1", 1000, "a"))
    return run
