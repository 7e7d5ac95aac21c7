"""The peers' models are fair: they keep our rules, lose no legal plan to them, and count robustness as we do."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from benchmarks.cases import Case
from benchmarks.contest import Contest
from benchmarks.peers import decoder
from benchmarks.scenarios import SCENARIOS
from benchmarks.session import IllegalRun, Session
from stream_sched.model.times import parse_time
from stream_sched.planning import Sensors


@pytest.fixture(scope="module")
def contest():
    return Contest(Case.generated(replace(SCENARIOS["city"], tasks=250, imaging_per_orbit_s=100)))


def tiny_model(seed):
    """Six tasks of one window each, where both the slews and the budget bind."""
    rng, rows = np.random.default_rng(seed), np.arange(6)
    sensors = Sensors(*(np.array([value]) for value in (0, 1.0, 5000, 60_000, 150_000, 50_000)))
    earliest_ms, slack_ms, duration_ms, roll_mdeg = rng.integers(0, [200_000, 80_000, 20_000, 30_000], (6, 4)).T.copy()
    windows = rows, rows * 0, earliest_ms, earliest_ms + slack_ms, duration_ms + 10_000, roll_mdeg
    return decoder.Model(sensors, np.arange(7), *windows, rng.integers(1, 10, 6).astype(float))


def test_any_order_decodes_to_a_legal_plan(contest):
    model = contest.model
    for seed in range(3):
        jobs = np.random.default_rng(seed).permutation(len(model.first_window) - 1)
        plan = decoder.decode(model, jobs)
        assert 50 < len(plan.window) < len(jobs)
        assert contest.checked_revenue(plan) == decoder.objectives(model, jobs, False)[0]


def test_an_illegal_plan_is_not_given_a_revenue(contest):
    everything = contest.model.first_window[:-1]
    with pytest.raises(IllegalRun):
        contest.checked_revenue(decoder.Plan(everything, contest.model.earliest_ms[everything]))


def test_the_decoder_counts_the_robustness_of_our_plan_as_we_do(contest):
    model, delta = contest.model, Session(contest.case.with_policy(effort=0.02).lines).baseline()
    rows = np.zeros((3, len(contest.satellites), len(delta["added"])), np.int64)
    timelines = decoder._Timelines(np.zeros(len(contest.satellites), np.int64), *rows)
    for observation in sorted(delta["added"], key=lambda o: o["start"]):
        satellite, start_ms = contest.satellites.index(observation["satellite"]), parse_time(observation["start"])
        own = (model.task == contest.tasks.index(observation["tasks"][0])) & (model.satellite == satellite)
        [window] = np.flatnonzero(own & (model.earliest_ms <= start_ms) & (start_ms <= model.latest_ms))
        rows[:, satellite, timelines.length[satellite]] = window, start_ms, parse_time(observation["end"])
        timelines.length[satellite] += 1
    planned = [
        window for row, length in zip(timelines.window, timelines.length, strict=True) for window in row[:length]
    ]
    robustness = sum(model.weight[window] for window in planned if decoder._can_move(model, timelines, window))
    assert robustness == delta["baseline"]["front"][delta["baseline"]["chosen"]]["robustness"] > 0


def test_no_order_of_tasks_beats_the_upper_bound_and_the_bound_is_mostly_met():
    pytest.importorskip("highspy")
    from benchmarks.peers import highs

    gaps = []
    for model in map(tiny_model, range(15)):
        best = max(decoder.objectives(model, np.array(jobs), False)[0] for jobs in permutations(range(6)))
        best = max(best, model.weight[highs.best_plan(model, 5, 0)[0].window].sum())
        assert best < model.weight.sum()
        gaps.append(highs.upper_bound(model, 5) - best)
    assert min(gaps) == 0
    assert gaps.count(0) > 5
