"""The commands as a user runs them: serve, publish, tail, record and replay."""

import gzip
import subprocess
import sys
from dataclasses import replace

import orjson
import pytest

from benchmarks.scenarios import SCENARIOS, events
from stream_sched import encode, read_events, replay
from stream_sched.verify import verify
from tests.stream.events import alert, opening


@pytest.fixture
def run(cli, connection):
    def run(*arguments):
        result = cli(*arguments, "--broker", connection.broker, "--prefix", connection.prefix)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


def publish_in_order(rig, run, log):
    """Gives the file of live outputs, once the journal's replay and the log's own have both matched it."""
    live, recorded = rig.folder / "live.jsonl", rig.folder / "recorded.jsonl"
    rig.start(faults=None)
    run("publish", log, "--in-order")
    rig.kafka.read_to_end()
    live.write_text(run("tail", "--from-start", "--to-end"), "utf-8")
    run("record", "--out", recorded)
    deltas = [line for line in live.read_text("utf-8").splitlines() if orjson.loads(line)["type"] == "delta"]
    assert len(deltas) > 20
    for source in (recorded, log):
        assert deltas == [
            encode(output).decode() for output in replay(read_events(source)) if output["type"] == "delta"
        ]
    return live


def test_a_log_published_in_order_gives_the_deltas_of_its_replay_and_of_its_recording(make_rig, run, tmp_path):
    log = tmp_path / "events.jsonl"
    scenario = replace(SCENARIOS["paper"], coordinates=True, stations=True)
    log.write_bytes(b"\n".join(map(orjson.dumps, events(scenario))))
    assert not verify(read_events(log), read_events(publish_in_order(make_rig(2), run, log))).faults


@pytest.mark.shared
def test_the_city_log_passes_the_referee_live(make_rig, run, shared, tmp_path):
    log = tmp_path / "city.jsonl"
    log.write_bytes(gzip.decompress((shared / "scenarios/city.jsonl.gz").read_bytes()))
    live = publish_in_order(make_rig(2), run, log)
    result = subprocess.run([sys.executable, shared / "referee/referee.py", log, live], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_record_exports_one_fleet_or_all(rig, run, cli):
    rig.start()
    rig.kafka.apply(*opening("a"), alert(0, "b"), b"{broken")

    def exported(*flags):
        return [(event["fleet"], event["type"]) for event in map(orjson.loads, run("record", *flags).splitlines())]

    assert exported("--fleet", "b") == [("b", "emergency")]
    assert exported() == [("a", "fleet"), ("a", "tasks"), ("a", "horizon"), ("a", "baseline"), ("b", "emergency")]
    result = cli("record", "--fleet", "c", "--broker", rig.connection.broker, "--prefix", rig.connection.prefix)
    assert (result.returncode, result.stderr.splitlines()[-1]) == (
        1,
        "error: the journal holds no event of the fleet 'c'",
    )


def test_record_with_a_wrong_prefix_says_so_and_leaves_an_earlier_recording_alone(connection, cli, tmp_path):
    (earlier := tmp_path / "recorded.jsonl").write_text("kept")
    result = cli("record", "--broker", connection.broker, "--prefix", connection.prefix, "--out", earlier)
    assert (result.returncode, earlier.read_text()) == (2, "kept")
    assert "check --prefix" in result.stderr
