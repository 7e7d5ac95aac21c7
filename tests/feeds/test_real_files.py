import csv
import json

import numpy as np
import pytest

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.events import Remarks, make_event, tasks_events
from stream_sched.feeds.fleet import FleetOptions, import_fleet
from stream_sched.feeds.stations import import_stations
from stream_sched.feeds.tasks import TaskOptions, import_tasks
from stream_sched.feeds.text import Hints
from stream_sched.model.events import Satellite
from stream_sched.model.times import DAY_MS
from stream_sched.orbits import Ephemeris
from stream_sched.tiling import orbit_of
from tests.feeds.samples import assert_accepted

pytestmark = pytest.mark.shared


def fleet_in(shared, name):
    remarks = Remarks()
    fleet = import_fleet([str(shared / "data" / name)], FleetOptions(), None, remarks)
    assert remarks.problems == []
    assert_accepted([make_event("fleet", "f", 0, fleet.body)])
    return fleet


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("orbits/eo_2026-07-20.tle", 348),
        ("orbits/planet_2026-07-20.tle", 123),
        ("orbits/resource_2026-04-27.tle", 161),
        ("orbits/resource_2026-04-27.omm.json", 161),
        ("orbits/planet_2026-04-27.tle", 136),
        ("orbits/planet_2026-04-27.omm.json", 136),
        ("orbits/resource_2026-05-20.omm.csv", 167),
        ("orbits/stations_2026-05-20.omm.xml", 27),
        ("orbits/visual_2026-05-20.omm.kvn", 148),
        ("eddy/spacecraft_4.json", 4),
        ("eddy/spacecraft_24.json", 24),
    ],
)
def test_every_element_set_becomes_a_satellite_with_an_id_of_its_own(shared, name, count):
    assert len({satellite["id"] for satellite in fleet_in(shared, name).body["satellites"]}) == count


@pytest.mark.parametrize("group", ["resource", "planet"])
def test_tle_and_omm_give_the_same_windows_within_half_a_second(shared, group):
    def passes(extension):
        fleet = fleet_in(shared, f"orbits/{group}_2026-04-27.{extension}")
        orbits = [orbit_of(Satellite.model_validate(satellite)) for satellite in fleet.body["satellites"]]
        ephemeris = Ephemeris(orbits, fleet.epoch_ms, fleet.epoch_ms + DAY_MS)
        return ephemeris.passes(np.linspace(-80, 80, 20), np.linspace(-175, 175, 20), np.full(len(orbits), 30.0))

    from_tle, from_omm = passes("tle"), passes("omm.json")
    assert len(from_tle.target) > 1000
    assert np.array_equal(from_tle.target, from_omm.target) and np.array_equal(from_tle.satellite, from_omm.satellite)
    assert np.abs([from_tle.start_ms - from_omm.start_ms, from_tle.end_ms - from_omm.end_ms]).max() <= 500


@pytest.mark.parametrize(
    ("name", "lat", "lon", "count"),
    [
        ("targets/ne_10m_populated_places.csv", "latitude", "longitude", 7343),
        ("eddy/worldcities.csv", "lat", "lng", 15493),
    ],
)
def test_every_city_becomes_a_task_at_its_place(shared, name, lat, lon, count):
    path, remarks = shared / "data" / name, Remarks()
    tasks = import_tasks([str(path)], TaskOptions(), remarks)
    rows = csv.DictReader(path.read_text("utf-8").splitlines())
    assert [(task["lat"], task["lon"]) for task in tasks] == [(float(row[lat]), float(row[lon])) for row in rows]
    assert (len({task["id"] for task in tasks}), remarks.problems, remarks.warnings) == (count, [], [])
    assert_accepted(tasks_events("f", 0, tasks))


def test_every_station_of_every_provider_is_at_its_place_with_an_id_of_its_own(shared):
    paths = sorted((shared / "data/targets").glob("groundstations_*"))
    stations = import_stations(list(map(str, paths)), 5, Hints(), Remarks())
    places = [f["geometry"]["coordinates"][:2] for path in paths for f in json.loads(path.read_bytes())["features"]]
    assert [[station["lon"], station["lat"]] for station in stations] == places
    assert len({station["id"] for station in stations}) == 114


def test_yaml_is_told_that_it_is_not_read(shared):
    with pytest.raises(FeedError, match=r"satellites\.yaml: is YAML"):
        fleet_in(shared, "astroreason/satellites.yaml")
    with pytest.raises(FeedError, match=r"tasks\.yaml: is YAML"):
        import_tasks([str(shared / "data/astroreason/tasks.yaml")], TaskOptions(), Remarks())
