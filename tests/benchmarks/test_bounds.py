"""No plan beats a bound, and the bounds are tight enough to say something."""

import random
from dataclasses import replace

import pytest

from benchmarks.cases import Case, Line
from benchmarks.hindsight import most_prompt
from benchmarks.peers.capacity import most_imaged
from benchmarks.peers.decoder import model_of
from benchmarks.scenarios import SCENARIOS
from benchmarks.session import Session
from stream_sched.planning import Merging, Settings, build_baseline
from tests.engine.desk import Desk, task, window
from tests.planning.samples import Sensor, Task, Window, problem


def crowded(seed, budget_s, merging):
    """Two satellites, each with two passes that have room for about half of the tasks."""
    rng = random.Random(seed)
    sensor = Sensor(rng.choice([2000, 4000]), rng.choice([0.8, 2.0]), 5000, 60_000, 1_500_500, budget_s * 1000)

    def any_window():
        start_ms = rng.choice([0, 1_400_000]) + rng.randrange(150_000)
        return Window(
            rng.randrange(2), start_ms, start_ms + rng.randrange(30_000, 90_000), rng.randint(-30_000, 30_000)
        )

    weights = [1 if merging else rng.randint(1, 10) for _ in range(60)]
    tasks = [Task(w, rng.randrange(10_000, 30_000), [any_window() for _ in range(rng.randint(1, 2))]) for w in weights]
    posed = problem([sensor] * 2, tasks, merging)
    return model_of(posed, 1), build_baseline(posed, Settings(revenue_slack=0)).front[0].revenue


@pytest.mark.parametrize(("seed", "budget_s"), [(0, 120), (1, 200), (2, 1000)])
def test_column_generation_bounds_revenue_closely(seed, budget_s):
    pytest.importorskip("highspy")
    from benchmarks.peers.columns import revenue_bound

    model, best = crowded(seed, budget_s, Merging.NONE)
    assert best - 1e-6 <= revenue_bound(model, 60) < 1.05 * best
    assert best - 1e-6 <= revenue_bound(model, 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_capacity_of_passes_bounds_the_tasks_imaged_with_merging(seed):
    model, best = crowded(seed, 1000, Merging.COMPACT)
    assert best <= most_imaged(model) < min(60, 1.35 * best)


@pytest.mark.parametrize(
    ("start_ms", "roll_mdeg", "most"), [(0, 4000, 2), (0, 6000, 1), (35_123, 20_123, 2), (33_000, 24_000, 1)]
)
def test_two_tasks_both_count_if_they_can_merge_or_leave_time_to_slew(start_ms, roll_mdeg, most):
    tasks = [Task(1, 10_000, [Window(0, at, at + 10_000, roll)]) for at, roll in ((0, 0), (start_ms, roll_mdeg))]
    assert most_imaged(model_of(problem([Sensor(4000, 1.0, 5000, 60_000)], tasks), 1)) == most


def test_no_more_emergencies_are_prompt_than_hindsight_allows():
    case = Case.generated(replace(SCENARIOS["mega"], satellites=3, tasks=10, emergencies=150, coordinates=True))
    outcome = Session(case.with_policy(effort=0.01).lines).verdict().emergencies
    assert outcome.served_promptly <= most_prompt(case) < outcome.possible
    assert most_prompt(replace(case, lines=(*case.lines, case.lines[-1]))) is None


def rivals(start_s, *later):
    """Two tasks, of which their first pass has room for one."""
    return [task(f"t{i}", 1, window(start_s, start_s + 20, 20 * i), *later) for i in range(2)]


def bound_and_prompt(desk):
    case = Case("log", tuple(map(Line.of, desk.events)))
    return most_prompt(case), Session(case.lines).verdict().emergencies.served_promptly


@pytest.mark.parametrize(("clock_s", "expected"), [(0, (1, 1)), (2000, (None, 2))])
def test_there_is_no_bound_if_alerts_come_after_later_events(clock_s, expected):
    desk = Desk()
    desk.plan(task("common", 1, window(9000, 9020)))
    desk.send("cancel", clock_s, tasks=["common"])
    desk.alert(*rivals(100, window(3000, 3100)), now_s=0)
    assert bound_and_prompt(desk) == expected


def test_there_is_no_bound_if_an_alert_may_have_been_planned_as_a_common_task():
    desk, tasks = Desk(), rivals(3000, window(1000, 1100))
    desk.plan(*tasks)
    desk.alert(*tasks, now_s=1050)
    assert bound_and_prompt(desk) == (None, 2)
