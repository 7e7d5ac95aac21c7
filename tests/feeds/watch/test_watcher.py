import asyncio
import json

import pytest

from stream_sched.feeds.alerts import AlertOptions
from stream_sched.feeds.alerts.hazards import Hazard
from stream_sched.feeds.alerts.severity import load_table
from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.watch.fetching import Feed, Limits
from stream_sched.feeds.watch.state import load_state, most_recent
from stream_sched.feeds.watch.watcher import DeliveryPostponed, Outlet, Watcher, back_off_s
from tests.feeds.alerts.samples import cap, collection, gdacs_rss, quake
from tests.feeds.watch.agency import reply, wait_until

# As the first release wrote it, after the sample quake. Every later release must read it.
STORED = """{"format":1,"fleet":"default","rules":"0","validators":{"0":["","","0"]},
"hazards":[{"task_id":"usgs-us1000aaaa",
"kind":"earthquake","names":["usgs-us1000aaaa"],"followed":[],"head":"usgs-us1000aaaa","edition":null,
"sighting":[1784548800000,38.1,-120.5],"reports":{"USGS":[[1784549400000,0],500.0,1784808600000]},"leader":"USGS",
"content":"0"}]}"""


class Receiver:
    def __init__(self, url, state, **options):
        self.events, self.warnings, self.down = [], [], False
        outlet = Outlet(self.deliver, lambda feed, imported: None, self.warnings.append)
        self.watcher = Watcher([Feed(url)], AlertOptions(**options), Limits(30, 10**6), outlet, state)

    async def deliver(self, outbox):
        if self.down:
            raise DeliveryPostponed("the broker is down")
        self.events += [(event["type"], event["id"].partition("@")[0]) for event in outbox]
        outbox.clear()

    def once(self):
        asyncio.run(self.watcher.run_once())
        return self.events

    def run_until(self, condition):
        async def run():
            task = asyncio.create_task(self.watcher.run(0.001))
            await asyncio.to_thread(wait_until, lambda: condition() or task.done())
            assert task.cancel()

        asyncio.run(run())


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.json"


def test_only_what_is_new_is_passed_on_whatever_breaks_between(agency, state):
    first, second = collection(quake("us1")), collection(quake("us1"), quake("us2"))
    broken = reply('{"features": [{"id'), reply(status=503), reply("<html>Busy</html>"), reply("")
    agency.serve(reply(first), *broken, reply(second), reply(first), reply(quake("us1", 3, minutes=20)))
    receiver = Receiver(agency.url, state)
    receiver.run_until(lambda: len(agency.requests) > 10)
    assert receiver.events == [("emergency", "usgs-us1"), ("emergency", "usgs-us2"), ("cancel", "usgs-us1")]
    assert [line.rpartition(" in ")[2] for line in receiver.warnings] == ["0.001 s", "0.002 s", "0.004 s", "0.008 s"]


def test_a_broken_reply_is_asked_for_again_in_full(agency, state):
    agency.serve(reply('{"features', ETag='"1"'), reply(quake(), ETag='"1"'))
    assert [len(Receiver(agency.url, state).once()) for _ in range(3)] == [0, 1, 0]
    assert [request["If-None-Match"] for request in agency.requests] == [None, None, '"1"']


def test_hazards_are_recognised_after_a_restart(agency, state):
    chain = cap(), cap("B", 2, {"A": 1}), cap("C", 3, {"B": 2}, kind="Cancel")
    agency.serve(reply(quake()), reply(gdacs_rss()), *map(reply, chain))
    runs = [Receiver(agency.url, state).once() for _ in range(5)]
    assert [[kind for kind, _ in run] for run in runs] == [["emergency"], [], ["emergency"], ["emergency"], ["cancel"]]
    assert runs[2][0][1] == runs[3][0][1] == runs[4][0][1]


def test_what_was_not_delivered_is_not_remembered(agency, state):
    agency.serve(reply(quake(), ETag='"1"'))
    failing = Receiver(agency.url, state)
    failing.down = True
    failing.run_until(lambda: len(agency.requests) > 2)
    assert len(Receiver(agency.url, state).once()) == 1


def test_polls_go_on_while_delivery_is_down(agency, state):
    agency.serve(reply(quake("us1")), reply(quake("us2")), reply(collection()))
    receiver = Receiver(agency.url, state)
    receiver.down = True

    def delivered():
        receiver.down = len(agency.requests) < 4
        return receiver.events

    receiver.run_until(delivered)
    assert receiver.events == [("emergency", "usgs-us1"), ("emergency", "usgs-us2")]
    assert Receiver(agency.url, state).once() == []


def test_a_new_threshold_reads_an_unchanged_feed_again(agency, state):
    agency.serve(reply(collection(quake("us1"), quake("us2", 3)), ETag='"1"'))
    Receiver(agency.url, state).once()
    assert Receiver(agency.url, state, severity=load_table(min_magnitude=3)).once() == [("emergency", "usgs-us2")]


def test_the_first_format_of_the_state_is_read(agency, state):
    state.write_text(STORED)
    agency.serve(reply(quake(mag=3, minutes=20)))
    assert Receiver(agency.url, state).once() == [("cancel", "usgs-us1000aaaa")]
    assert [path.name for path in state.parent.iterdir()] == [state.name]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("my notes", "is not a watcher's state"),
        (json.dumps(collection()), "is not a watcher's state"),
        (STORED.replace('"format":1', '"format":2'), "newer release"),
        (STORED.replace("default", "other"), 'for the fleet "other"'),
    ],
)
def test_a_file_that_is_not_this_watchers_state_is_refused(state, text, cause):
    state.write_text(text)
    with pytest.raises(FeedError, match=cause):
        load_state(state, "default", "0")


def test_the_state_forgets_the_oldest_to_stay_within_its_size():
    hazards = [Hazard(f"fire-{number}") for number in range(100, 200)]
    kept = most_recent(hazards, 2_000)
    assert 5 < len(kept) < 20 and kept == hazards[-len(kept) :]


def test_the_back_off_doubles_up_to_a_cap_and_heeds_the_server():
    assert [back_off_s(60, failures) for failures in (1, 2, 3, 5, 5_000)] == [60, 120, 240, 900, 900]
    assert [back_off_s(60, 1, 1_000), back_off_s(60, 1, 10**9), back_off_s(7_200, 3)] == [1_000, 3_600, 7_200]
