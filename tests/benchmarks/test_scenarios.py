from dataclasses import replace

import numpy as np

from benchmarks.cases import Case
from benchmarks.contest import Contest
from benchmarks.scenarios import SCENARIOS, events, places
from benchmarks.session import Session

SMALL = replace(SCENARIOS["mega"], satellites=6, tasks=150, emergencies=8, stations=True, policy={"effort": 0.01})


def test_a_seed_always_gives_the_same_log_and_another_seed_another():
    assert list(events(SMALL)) == list(events(SMALL)) != list(events(replace(SMALL, seed=2)))


def test_coordinates_and_ready_made_windows_pose_the_same_problem():
    cases = [Case.generated(replace(SMALL, coordinates=flag)) for flag in (False, True)]
    verdict = Session(cases[0].lines).verdict()
    assert (verdict.dead_letters, verdict.emergencies.asked) == (0, 8)
    given, found = (Contest(case).model for case in cases)
    assert len(given.task) > 100
    for column in ("satellite", "earliest_ms", "latest_ms", "roll_mdeg", "weight"):
        assert getattr(given, column).tolist() == getattr(found, column).tolist()


def test_clustered_places_crowd_into_far_fewer_cells_than_even_ones():
    city = SCENARIOS["city"]
    clustered, even = (len(np.unique(places(replace(city, clustered=c)) // 10, axis=0)) for c in (True, False))
    assert 2 * clustered < even
