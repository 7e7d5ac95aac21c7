from stream_sched.model.schedule import Schedule
from tests.report.samples import START_MS, Outputs, observation, run_of


def history_of(outputs):
    return run_of(outputs=outputs).fleets["eo"].history


def ids(stints):
    return [stint.id for stint in stints]


def three_versions():
    outputs = Outputs().delta(observation("a", 100, "t1"), observation("b", 900, "t2"))
    outputs.delta(observation("c", 500, "t3"), retired=["a"], seconds=200).snapshot()
    return outputs.delta(removed=["b"], seconds=300)


def test_every_version_of_a_real_run_is_the_schedule_its_deltas_give(day):
    history, schedule = history_of(day.outputs), Schedule()
    for delta in (output for output in day.outputs if output["type"] == "delta"):
        schedule.apply(delta)
        rebuilt = {s.id: (s.tasks, s.roll_deg) for s in history.planned_at(schedule.version, flown=False)}
        assert rebuilt == {o["id"]: (o["tasks"], o["roll_deg"]) for o in schedule.observations.values()}
    assert history.latest == schedule.version > 5


def test_a_flown_observation_leaves_the_live_schedule_but_not_the_history():
    history = history_of(three_versions())
    assert ids(history.planned_at(1, flown=False)) == ["a", "b"]
    assert ids(history.planned_at(3, flown=False)) == ["c"]
    assert ids(history.planned_at(3)) == ["a", "c"]


def test_outputs_may_begin_with_a_snapshot():
    history = history_of(three_versions()[2:])
    assert (ids(history.planned_at(2)), ids(history.planned_at(3))) == (["c", "b"], ["c"])
    assert not history.has(1)
    assert not history.faults


def test_a_gap_is_named_once_and_healed_by_the_next_snapshot():
    outputs = three_versions().delta(observation("d", 700, "t4")).snapshot().delta(removed=["c"])
    history = history_of([outputs[0], *outputs[3:]])
    assert [version.number for version in history.versions] == [1, 4, 5]
    assert ids(history.planned_at(5)) == ["a", "d"]
    [fault] = history.faults
    assert "breaks after version 1" in fault


def test_a_tampered_delta_is_not_shown_as_a_version():
    outputs = three_versions()
    outputs[-1]["removed"] = ["c"]
    history = history_of(outputs)
    assert history.latest == 2
    assert "checksum" in history.faults[0]


def test_forgetting_keeps_the_recent_versions_exact():
    history = history_of(three_versions())
    assert history.forget(START_MS + 250_000, max_versions=10) == {"t1"}
    assert [history.has(number) for number in range(4)] == [False, False, True, True]
    assert (ids(history.planned_at(2)), ids(history.planned_at(3))) == (["c", "b"], ["c"])
