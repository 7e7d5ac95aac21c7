from dataclasses import replace

from stream_sched.engine.naming import settle_ids
from stream_sched.engine.state import Placement
from stream_sched.engine.turn import Turn
from tests.engine.desk import MIDNIGHT_MS, task, window


def test_an_observation_that_ends_a_turn_as_it_began_is_no_change_whoever_held_its_id_meanwhile(desk):
    desk.plan(task("town", 5, window(1000, 1020)))
    turn = Turn(desk.scheduler._engine.fleet("default").copy(), "batch", MIDNIGHT_MS)
    state, town = turn.state, turn.state.observations["obs-1"]
    quake = replace(town, start_ms=town.start_ms + 40_000, end_ms=town.end_ms + 40_000, tasks=("quake",))
    turn.board.name(1, back := turn.new_observation_id())
    for name, row in ("obs-1", quake), (back, town):
        state.observations.put(name, row)
        state.placements.put(row.tasks[0], Placement(name, "rearrange"))

    settle_ids(turn)
    assert list(state.observations.changes()) == [("obs-3", None, quake)]
    assert state.placements == {"town": Placement("obs-1", "baseline"), "quake": Placement("obs-3", "rearrange")}
