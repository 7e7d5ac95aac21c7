import itertools
import random
import threading

import pytest
from numba import config

from stream_sched.planning import Merging, Method, Observation, Point, Settings, build_baseline
from tests.planning.samples import (
    Mirror,
    Sensor,
    Task,
    Window,
    assert_legal,
    problem,
    random_sensor,
    random_task,
    timeline_holds,
)


def sample(seed, count=70):
    rng = random.Random(seed)
    return [random_sensor(rng), random_sensor(rng)], [random_task(rng, 2) for _ in range(count)]


def alone(task, window, start_ms):
    return Observation(-1, window.satellite, start_ms, start_ms + task.duration_ms, window.roll_mdeg, ())


def measure(sensors, tasks, observations, fixed, commandable_ms):
    """The three objectives, by trying every start in every other window."""

    def has_room(task, window):
        others = [each for each in (*observations, *fixed) if each.satellite == window.satellite]
        starts = range(max(window.start_ms, commandable_ms), window.end_ms - task.duration_ms + 1)
        return any(timeline_holds(sensors[window.satellite], [*others, alone(task, window, at)]) for at in starts)

    def could_move(task, observation):
        far = [w for w in task.windows if w.satellite != observation.satellite or abs(w[1] - observation[2]) > 60]
        return any(has_room(task, window) for window in far)

    held = [(tasks[row], each) for each in observations for row in each.tasks]
    return Point(
        sum(task.weight for task, _ in held),
        sum(task.weight for task, each in held if could_move(task, each)),
        sum(each.end_ms - each.start_ms for each in observations),
    )


def with_windows_apart(task):
    """So that an observation shows which window it uses."""
    pairs = itertools.combinations(task.windows, 2)
    near = any(one.satellite == other.satellite and abs(one.start_ms - other.start_ms) < 130 for one, other in pairs)
    return task._replace(windows=task.windows[:1]) if near else task


@pytest.mark.parametrize("operators", ["tuned", "paper"])
@pytest.mark.parametrize("merging", list(Merging))
@pytest.mark.parametrize("seed", range(3))
def test_the_chosen_plan_is_legal_and_has_the_objectives_claimed(seed, merging, operators):
    sensors, tasks = sample(seed)
    tasks = list(map(with_windows_apart, tasks))
    fixed = [Observation(0, 0, 10, 25, 3, ()), Observation(1, 1, 200, 215, -5, ())]
    settings = Settings(revenue_slack=0.05, effort=0.3, seed=seed, operators=operators)
    observations, front, chosen = build_baseline(problem(sensors, tasks, merging, fixed, (), 40), settings)

    assert_legal(sensors, tasks, [*observations, *fixed], merging)
    assert min(each.start_ms for each in observations) >= 40
    assert all(map(Mirror(sensors, tasks, fixed, merging).plan.put, observations))
    lone = [(each, tasks[each.tasks[0]]) for each in observations if len(each.tasks) == 1]
    assert all(each.roll_mdeg in [window.roll_mdeg for window in task.windows] for each, task in lone)
    assert front[chosen] == measure(sensors, tasks, observations, fixed, 40)
    affordable = [point for point in front if point.revenue >= 0.95 * front[0].revenue]
    assert front[chosen].robustness == max(point.robustness for point in affordable)


@pytest.mark.parametrize("objectives", [2, 3])
def test_no_point_of_the_front_dominates_another(objectives):
    front = build_baseline(problem(*sample(1)), Settings(objectives=objectives)).front
    merits = [(point.revenue, point.robustness, -point.imaging_ms)[:objectives] for point in front]
    assert len(front) >= 5 * objectives
    assert merits == sorted(merits, reverse=True)
    assert not any(all(map(int.__ge__, one, other)) for one, other in itertools.permutations(merits, 2))


@pytest.mark.parametrize("seed", range(8))
def test_a_small_problem_is_solved_to_the_optimum(seed):
    rng, sensor = random.Random(seed), Sensor(orbit_period_ms=60, max_imaging_ms=22)
    durations = [rng.randint(5, 12) for _ in range(7)]
    tasks = [
        Task(
            rng.randint(1, 9),
            length,
            [Window(0, at, at + length, rng.randint(-4, 4)) for at in rng.sample(range(90), 2)],
        )
        for length in durations
    ]
    choices = ([None, *(alone(task, window, window.start_ms) for window in task.windows)] for task in tasks)
    optimum = max(
        sum(task.weight for task, taken in zip(tasks, choice, strict=True) if taken)
        for choice in itertools.product(*choices)
        if timeline_holds(sensor, filter(None, choice))
    )
    assert build_baseline(problem([sensor], tasks), Settings(revenue_slack=0)).front[0].revenue == optimum


@pytest.mark.parametrize("merging", list(Merging))
def test_nothing_more_fits_in_the_plan_with_the_best_revenue(merging):
    sensors, tasks = sample(2, 150)
    found = build_baseline(problem(sensors, tasks, merging), Settings(revenue_slack=0, effort=0.001)).observations
    plan = Mirror(sensors, tasks, found, merging).plan
    left_out = [row for row in range(len(tasks)) if not plan.is_placed(row)]
    assert left_out
    assert [plan.place(row, None, Method.INSERT) for row in left_out] == [None] * len(left_out)


@pytest.mark.parametrize("seed", range(3))
def test_merging_never_costs_revenue(seed):
    none, compact = (build_baseline(problem(*sample(seed), merging), Settings()) for merging in list(Merging)[:2])
    assert compact.front[0].revenue >= none.front[0].revenue


def test_a_warm_start_is_kept_however_little_effort_is_left():
    good = build_baseline(problem(*sample(3, 150)), Settings(revenue_slack=0))
    hurried = Settings(revenue_slack=0, effort=1e-6)
    assert build_baseline(problem(*sample(3, 150)), hurried).front[0].revenue < good.front[0].revenue
    warm = build_baseline(problem(*sample(3, 150), warm_start=good.observations), hurried)
    assert warm.front[0].revenue >= good.front[0].revenue


def test_the_result_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    def search(threads, seed):
        monkeypatch.setattr(config, "NUMBA_NUM_THREADS", threads)
        return build_baseline(problem(*sample(4), Merging.COMPACT), Settings(seed=seed, effort=0.5))

    assert search(1, 0) == search(2, 0) != search(2, 1)


def test_progress_rises_to_one_on_the_calling_thread():
    calls = []
    build_baseline(problem(*sample(5)), Settings(), lambda share: calls.append((share, threading.get_ident())))
    assert calls == sorted(calls)
    assert calls[-1][0] == 1
    assert {thread for _, thread in calls} == {threading.get_ident()}


def test_an_error_from_progress_abandons_an_endless_search():
    def give_up(_):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        build_baseline(problem(*sample(5)), Settings(effort=1e9), give_up)


@pytest.mark.parametrize(
    "tasks", [[], [Task(1, 5, [])], [Task(1, 5, [Window(0, 0, 9)])]], ids=["none", "no-window", "past"]
)
def test_with_nothing_to_plan_the_baseline_is_empty(tasks):
    assert build_baseline(problem([Sensor()], tasks, commandable_ms=50), Settings()) == ([], [Point(0, 0, 0)], 0)
