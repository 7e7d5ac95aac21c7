import asyncio
import json
import pickle

import aiohttp

from stream_sched.model.times import DAY_MS
from stream_sched.report.document import Documenter
from stream_sched.report.live import LiveRun
from stream_sched.report.run import Run
from stream_sched.report.server import serving
from tests.report.samples import START_MS, Outputs, alert, at, event, fleet_event, observation, opening, point


def encoded(events):
    return [json.dumps(each).encode() for each in events]


def test_what_is_kept_does_not_grow_with_the_days():
    run, outputs, sizes = Run(), Outputs(), []
    run.take_events([event("tasks", "standing", tasks=[point("still open", 0, 0)])])
    for day in range(12):
        for hour in range(24):
            now, name = 86_400 * day + 3600 * hour, f"{day:02}-{hour:02}"
            outputs.delta(observation(name, now + 60, name), retired=list(outputs.live), seconds=now)
            outputs.decision(name, "scheduled").decision(f"no {name}", "rejected")
            outage = event("outage", f"outage {name}", now, satellite="north", start=at(now), end=at(now + 1))
            run.take_events([alert(name, now, 1, 1), alert(f"no {name}", now, 2, 2), outage])
            run.take_outputs(outputs[-3:])
        fleet = run.fleets["eo"]
        fleet.forget(2 * DAY_MS, max_versions=1000)
        sizes.append(len(pickle.dumps(fleet)))
    assert sizes[-1] < 1.05 * sizes[3]
    assert {"still open", "11-23", "no 11-23"} <= fleet.inputs.requests.keys()
    assert Documenter(fleet).document()["versions"]["rows"][0][0] == fleet.history.oldest > 200


def test_an_alert_dated_in_the_future_does_not_age_the_orbits():
    run = Run()
    run.take_events([alert("early", 400 * 365 * 86_400, 0, 0), fleet_event()], seen_ms=START_MS)
    assert run.fleets["eo"].clock_ms == START_MS
    assert len(run.fleets["eo"].inputs.definitions) == 1


def test_a_document_is_sent_only_when_there_is_news():
    async def ask():
        live = LiveRun()
        await live.take(encoded([*opening(), *opening("sar")]))
        first = json.loads(await live.news("sar", ""))
        await live.take(encoded([alert("elsewhere", 0, 1, 1)]))
        same = json.loads(await live.news("sar", first["revision"]))
        await live.take(encoded([alert("here", 0, 1, 1, "sar")]))
        return first, same, json.loads(await live.news("sar", first["revision"]))

    first, same, changed = asyncio.run(ask())
    assert (first["data"]["names"], [fleet["name"] for fleet in first["data"]["fleets"]]) == (["eo", "sar"], ["sar"])
    assert "data" not in same
    assert changed["data"]["fleets"][0]["tasks"]["rows"][-1][0] == "here"


def test_the_server_is_read_only_and_answers_only_to_its_own_names():
    async def statuses():
        async with serving(LiveRun(), "127.0.0.1", 0, ["Ops.example"]) as url, aiohttp.ClientSession() as session:

            async def status(method, host):
                async with session.request(method, f"{url}state", headers={"Host": host}) as reply:
                    return reply.status

            hosts = ["localhost:1", "127.0.0.1", "[::1]:1", "ops.example", "other.example", "localhost.example", "["]
            return [await status("GET", host) for host in hosts], await status("POST", "localhost")

    assert asyncio.run(statuses()) == ([200, 200, 200, 200, 403, 403, 403], 405)
