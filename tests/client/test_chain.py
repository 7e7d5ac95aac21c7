import random

import pytest

from stream_sched.client._chain import Chain
from tests.kafka.outputs import History, observation


def follow(chain, *records, satellite=None):
    return [change for record in records for step in chain.take(record) if (change := step.change(satellite))]


def versions(changes):
    return [(change.version, change.healed) for change in changes]


def test_a_repeated_delta_or_old_snapshot_changes_nothing():
    history, chain = History(), Chain()
    first, snapshot, second = history.grow(), history.snapshot(), history.grow()
    assert versions(follow(chain, first, first, second, first, snapshot, second)) == [(1, False), (2, False)]
    assert chain.fault is None


@pytest.mark.parametrize("damage", [{"checksum": "0" * 16}, {"added": None}, {"removed": ["obs-9"]}, None])
def test_a_lost_or_damaged_delta_holds_the_schedule_until_a_snapshot_heals_it(damage):
    history, chain = History(), Chain()
    first, bad, third, snapshot, fourth = (*(history.grow() for _ in range(3)), history.snapshot(), history.grow())
    assert versions(follow(chain, first, *([bad | damage] if damage else []), third, fourth)) == [(1, False)]
    assert chain.fault
    assert versions(follow(chain, snapshot)) == [(3, True), (4, False)]
    assert (chain.fault, chain.schedule.observations) == (None, history.live)


def test_a_snapshot_from_before_the_gap_does_not_count_as_healed():
    history, chain = History(), Chain()
    _, snapshot, _, third = history.grow(), history.snapshot(), history.grow(), history.grow()
    assert versions(follow(chain, third, snapshot)) == [(1, True)]
    assert chain.fault


def test_a_snapshot_with_a_wrong_checksum_is_not_taken():
    history, chain = History(), Chain()
    history.grow()
    assert follow(chain, history.snapshot() | {"observations": []}) == []
    assert "checksum" in chain.fault


def test_a_false_delta_far_ahead_does_not_stall_the_true_ones():
    history, chain = History(), Chain()
    first = history.grow()
    assert versions(follow(chain, first | {"version": 999, "base_version": 998}, first)) == [(1, False)]
    assert chain.fault is None


def test_a_history_that_begins_again_is_noticed_and_followed():
    old, new, chain = History(), History(), Chain()
    follow(chain, old.grow(), old.grow(), old.grow())
    later = {"time": "2026-08-01T00:00:00.000Z"}
    assert follow(chain, new.delta([observation(7)]) | later) == []
    assert chain.fault
    assert versions(follow(chain, new.snapshot() | later, new.grow() | later)) == [(1, True), (2, False)]
    assert chain.schedule.observations == new.live


def test_a_heal_tells_what_has_flown_from_what_must_be_withdrawn():
    history, chain = History(), Chain()
    flown, withdrawn = observation(1, start_s=-60), observation(2)
    follow(chain, history.delta([flown, withdrawn]))
    history.delta(removed=["obs-2"], retired=["obs-1"])
    [change] = follow(chain, history.snapshot())
    assert (change.retired, change.removed, change.upload_by) == ([flown], [withdrawn], {})


def test_a_satellite_hears_only_of_its_own_changes():
    history, chain = History(), Chain()
    ours, theirs = observation(1, "A"), observation(2, "B")
    deltas = history.delta([ours, theirs]), history.delta(removed=["obs-2"]), history.delta(removed=["obs-1"])
    added, removed = follow(chain, *deltas, satellite="A")
    assert (added.added, added.upload_by) == ([ours], {"A": ours["start"]})
    assert (removed.version, removed.removed) == (3, [ours])


@pytest.mark.parametrize("seed", range(20))
def test_an_uploader_that_obeys_every_change_ends_with_its_true_timeline(seed):
    rng, history, records = random.Random(seed), History(), []
    for number in range(60):
        old = rng.sample(sorted(history.live), min(2, len(history.live), rng.randrange(3)))
        changed = [history.live[name] | {"satellite": rng.choice("AB"), "roll_deg": number} for name in old[:1]]
        delta = history.delta([observation(number, rng.choice("AB"))], changed, old[1:])
        records += [delta] * rng.choices([0, 1, 2], [1, 8, 1])[0] + [history.snapshot()] * (number % 10 == 9)
    on_board = {}
    for change in follow(Chain(), *records, satellite="A"):
        for o in change.removed + change.retired + change.changed:
            del on_board[o["id"]]
        on_board |= {o["id"]: o for o in change.added + change.changed}
    assert on_board == {name: o for name, o in history.live.items() if o["satellite"] == "A"}
