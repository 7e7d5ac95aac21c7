"""Seeded random logs with every kind of event. Work is crowded onto a few passes, so that it collides."""

import json
import random

import numpy as np

from stream_sched.areas import circle
from stream_sched.engine import Engine
from stream_sched.model.schedule import Schedule
from stream_sched.model.times import DAY_MS, HOUR_MS, format_time, parse_time
from stream_sched.orbits import Orbit
from stream_sched.orbits.earth import earth_fixed, geodetic
from tests.properties.spoiling import spoil

START_MS = parse_time("2026-07-20T00:00:00Z")
_MINUTE_MS = 60_000
_PASS_EVERY_MS = 20 * _MINUTE_MS
_KINDS = {"emergency": 30, "tasks": 10, "update": 9, "cancel": 8, "outage": 7, "report": 9, "horizon": 6, "fleet": 5}


def random_log(seed, *, fleets=None, length=40, spoiled=0.08):
    """Dictionaries, and a few broken lines as bytes. An engine runs alongside, to aim at real observations."""
    rng = random.Random(seed)
    authors = {name: Author(rng, name) for name in fleets or ["north", "south"][: rng.choice([1, 1, 1, 2])]}
    engine, log = Engine(), []
    while len(log) < length:
        event = rng.choice(list(authors.values())).next_event()
        if log and rng.random() < 0.04:
            log.append(rng.choice(log))
        else:
            log.append(spoil(event, rng) if rng.random() < spoiled else event)
        for output in outputs_of(engine, log[-1]):
            if output["type"] == "delta":
                authors[output["fleet"]].see(output)
    return log


def steps_of(engine, event):
    """One input, then every search that it makes due."""
    yield engine.step(event, "log")
    while due := engine.due():
        yield engine.adopt(engine.search(due[0]).run())


def outputs_of(engine, event):
    return [output for step in steps_of(engine, event) for output in step.outputs]


def as_line(event):
    return event if isinstance(event, bytes) else json.dumps(event).encode()


class Author:
    """Writes one fleet's events."""

    def __init__(self, rng, fleet):
        self.rng, self.fleet = rng, fleet
        self.now_ms, self.horizon_end_ms = START_MS, START_MS
        self.schedule, self.observations = Schedule(), []
        self.sent, self.count = {}, 0
        self.flying = rng.random() < 0.5
        self.satellites = [self._satellite(f"sat-{i}") for i in range(rng.randint(1, 3))]
        self.opening = ["fleet", "tasks", "tasks", "horizon"]
        if rng.random() < 0.3:
            self.opening += ["emergency", rng.choice(["cancel", "outage", "emergency", "horizon"])]
            rng.shuffle(self.opening)

    def see(self, delta):
        self.schedule.apply(delta)
        self.observations += delta["added"]

    def next_event(self):
        rng = self.rng
        if self.opening:
            kind = self.opening.pop(0)
        else:
            self._let_time_pass()
            lapsed = self.now_ms > self.horizon_end_ms and rng.random() < 0.5
            kind = "horizon" if lapsed else rng.choices(list(_KINDS), list(_KINDS.values()))[0]
        times = {"time": format_time(self.now_ms - rng.choice([0] * 8 + [1, HOUR_MS]))}
        if rng.random() < 0.05:
            times = {
                "time": format_time(self.now_ms + rng.choice([-1, 9]) * DAY_MS),
                "received": format_time(self.now_ms),
            }
        return {"type": kind, "id": self._name("event"), "fleet": self.fleet} | times | getattr(self, f"_{kind}")()

    def _let_time_pass(self):
        rng = self.rng
        if (soon := self._live()) and rng.random() < 0.15:
            edge_ms = parse_time(min(o[rng.choice(["start", "end"])] for o in soon))
            self.now_ms = max(self.now_ms, edge_ms - rng.choice([0, 0, 1, 30_000, 30_001, 300_000]))
        elif rng.random() < 0.025:
            self.now_ms += rng.choice([1, 3, 6, 8, 20]) * DAY_MS
        else:
            self.now_ms += rng.choice([0, 0, rng.randrange(_MINUTE_MS), rng.randrange(10 * _MINUTE_MS)])

    def _fleet(self):
        rng = self.rng
        if self.schedule.version:
            kept = [self._refreshed(s) for s in self.satellites if rng.random() < 0.85]
            name = f"sat-{rng.randrange(4)}"
            if not kept or (rng.random() < 0.3 and all(s["id"] != name for s in kept)):
                kept.append(self._satellite(name))
            self.satellites = kept
        policy = {
            "merging": rng.choice(["compact", "compact", "traditional", "none"]),
            "objectives": rng.choice([2, 3]),
            "patience_s": rng.choice([None, 0, 600]),
            "operators": rng.choice(["tuned", "tuned", "paper"]),
            "effort": 0.01,
            "seed": rng.randrange(100),
            "max_area_tiles": rng.choice([1, 4, 9]),
        }
        fields = {"satellites": self.satellites, "lead_time_s": rng.choice([0, 30, 30, 300, 1500]), "policy": policy}
        if self.flying and rng.random() < 0.4:
            places = [self._place(self.now_ms + rng.randrange(HOUR_MS), 5) for _ in range(rng.randint(1, 3))]
            fields["stations"] = [{"id": f"station-{i}"} | place for i, place in enumerate(places)]
        return fields

    def _satellite(self, name):
        rng = self.rng
        satellite = {
            "id": name,
            "fov_deg": rng.choice([0, 2.001, 6, 6, 20]),
            "max_slew_deg": rng.choice([12.5, 30, 30, 45]),
            "slew_rate_deg_s": rng.choice([0.3, 1, 3]),
            "settle_s": rng.choice([0, 2.5, 8]),
            "max_open_s": rng.choice([20, 45.5, 120]),
            "orbit_period_s": rng.choice([200, 1250.5, 5400]),
            "max_imaging_per_orbit_s": rng.choice([30, 60.25, 150, 600]),
            "sensor": rng.choice(["optical", "optical", "sar", None]),
        }
        if self.flying and (name == "sat-0" or rng.random() < 0.9):
            satellite |= {"omm": self._elements(), "min_sun_elevation_deg": rng.choice([None, None, 5])}
            satellite["orbit_period_s"] = rng.choice([None, satellite["orbit_period_s"]])
        return satellite

    def _elements(self):
        """All near one plane and phase, so that the satellites share targets."""
        rng = self.rng
        shape = {"MEAN_MOTION": rng.uniform(14.6, 14.7), "ECCENTRICITY": 0.001, "INCLINATION": rng.uniform(97, 98)}
        angles = {"RA_OF_ASC_NODE": rng.uniform(0, 3), "ARG_OF_PERICENTER": 0.0, "MEAN_ANOMALY": rng.uniform(0, 40)}
        return {"NORAD_CAT_ID": 90001, "EPOCH": format_time(START_MS), "BSTAR": 1e-5} | shape | angles

    def _refreshed(self, satellite):
        rng = self.rng
        if "omm" in satellite and rng.random() < 0.6:
            anomaly_deg = satellite["omm"]["MEAN_ANOMALY"] + rng.choice([0.001, 0.1, 2])
            satellite = satellite | {"omm": satellite["omm"] | {"MEAN_ANOMALY": anomaly_deg}}
        other = self._satellite(satellite["id"])
        changes = {name: other[name] for name in list(other)[1:9] if rng.random() < 0.15 and other[name] is not None}
        return satellite | changes

    def _horizon(self):
        rng = self.rng
        start_ms = rng.choice([self.now_ms, self.now_ms - _MINUTE_MS, max(self.now_ms, self.horizon_end_ms)])
        end_ms = self._pass_ms(start_ms + HOUR_MS // 2) + rng.choice([30_000, 10 * _MINUTE_MS, 2 * HOUR_MS])
        self.horizon_end_ms = max(self.horizon_end_ms, end_ms)
        return {"start": format_time(start_ms), "end": format_time(end_ms)}

    def _tasks(self):
        return {"tasks": [self._task(self._name("task"), 1) for _ in range(self.rng.randint(1, 14))]}

    def _emergency(self):
        rng = self.rng
        return {"tasks": [self._task(self._name("alert"), rng.choice([1, 8])) for _ in range(rng.choice([1, 1, 2, 4]))]}

    def _update(self):
        rng = self.rng
        name = self._some_task()
        task = fresh = self._task(name, 3)
        if name in self.sent and rng.random() < 0.6:
            task = self.sent[name] | {key: fresh[key] for key in ("weight", "duration_s") if rng.random() < 0.5}
        return {"type": rng.choice(["tasks", "emergency"]), "tasks": [fresh, task][rng.random() < 0.9 :]}

    def _cancel(self):
        ahead = f"{self.rng.choice(['task', 'alert'])}-{self.count + self.rng.randint(2, 5)}"
        return {
            "tasks": [self._some_task() for _ in range(self.rng.randint(1, 3))] + [ahead],
            "earlier_only": self.rng.random() < 0.3,
        }

    def _outage(self):
        rng = self.rng
        satellite, start_ms = rng.choice(self.satellites)["id"], self._pass_ms(self.now_ms) + rng.randrange(_MINUTE_MS)
        if (live := self._live()) and rng.random() < 0.7:
            hit = max(rng.choices(live, k=3), key=lambda o: len(o["tasks"]))
            satellite, start_ms = hit["satellite"], rng.randint(parse_time(hit["start"]), parse_time(hit["end"]))
        end_ms = start_ms + rng.choice([1, 5_000, _MINUTE_MS, HOUR_MS])
        return {"satellite": satellite, "start": format_time(start_ms), "end": format_time(end_ms)}

    def _report(self):
        rng = self.rng
        begun = [o for o in self.observations if o["start"] <= format_time(self.now_ms + 5 * _MINUTE_MS)][-5:]
        known = rng.choice([begun, begun, self._live(), self.observations]) or [{"id": "obs-1"}]
        return {"observation": rng.choice(known)["id"], "status": rng.choice(["failed", "failed", "imaged"])}

    def _task(self, name, worth):
        rng = self.rng
        task = {
            "id": name,
            "weight": worth * rng.choice([0.37, 1, 2, 5]),
            "duration_s": rng.choice([3, 10, 10, 17.25, 30]),
        }
        if not self.flying or rng.random() < 0.15:
            task["windows"] = [self._window() for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 5]))]
        elif rng.random() < 0.12:
            place = self._place(self._pass_ms(self.now_ms), 1)
            task["geometry"] = circle(place["lat"], place["lon"], rng.choice([5, 60, 200]))
        else:
            task |= self._place(self._pass_ms(self.now_ms) + rng.randrange(_MINUTE_MS), 1.5)
        cut_ms = self._pass_ms(self.now_ms) + rng.randrange(_MINUTE_MS)
        extras = {
            rng.choice(["deadline", "not_before"]): format_time(cut_ms),
            "sensor": "sar",
            "meta": {"n": self.count},
        }
        task |= {key: value for key, value in extras.items() if rng.random() < 0.15}
        self.sent.setdefault(name, task)
        return task

    def _window(self):
        rng = self.rng
        start_ms = self._pass_ms(self.now_ms) + rng.choice([0, 10_000, rng.randrange(90_000)])
        return {
            "satellite": rng.choice(self.satellites)["id"],
            "start": format_time(start_ms),
            "end": format_time(start_ms + rng.choice([10_000, 35_000, rng.randint(1, 120_000)])),
            "roll_deg": rng.choice([0, 3, 12.5, round(rng.uniform(-5, 5), 4), round(rng.uniform(-35, 35), 3)]),
        }

    def _place(self, at_ms, spread_deg):
        """Near the ground track at that time."""
        rng = self.rng
        elements = rng.choice([s["omm"] for s in self.satellites if "omm" in s] or [self._elements()])
        times_ms = np.array([at_ms])
        lat, lon, _ = geodetic(earth_fixed(Orbit.from_omm(elements).inertial_state(times_ms)[0], times_ms))
        lat_deg, lon_deg = (float(angle[0]) + rng.uniform(-spread_deg, spread_deg) for angle in (lat, lon))
        return {"lat": round(lat_deg, 4), "lon": round((lon_deg + 180) % 360 - 180, 4)}

    def _pass_ms(self, after_ms):
        return (after_ms // _PASS_EVERY_MS + self.rng.choice([0, 1, 1, 2, 2, 3, 4])) * _PASS_EVERY_MS

    def _live(self):
        return [o for o in self.schedule.observations.values() if o["end"] >= format_time(self.now_ms)]

    def _some_task(self):
        """Mostly one with a place, which may be a tile; else any task or area ever sent."""
        placed = [name for o in self.rng.choice([self._live(), self.observations]) for name in o["tasks"]]
        return self.rng.choice(placed if placed and self.rng.random() < 0.6 else [*self.sent, "task-0"])

    def _name(self, kind):
        self.count += 1
        return f"{kind}-{self.count}"
