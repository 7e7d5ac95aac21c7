import signal

import orjson

from stream_sched.wire.connection import Connection
from tests.kafka.outputs import History, write
from tests.kafka.running import command_process
from tests.kafka.secured import environment_of


def records_in(text):
    return [orjson.loads(line) for line in text.splitlines()]


def test_it_prints_json_lines_up_to_the_end_and_filters_them(cli, connection):
    eo, sar = History("eo"), History("sar")
    records = [eo.grow(), eo.decision("a"), eo.snapshot(), eo.grow(), eo.decision("b")]
    write(connection, *records, sar.grow(), sar.decision("c"))
    result = cli("tail", "--to-end", "--fleet", "eo", "--broker", connection.broker, "--prefix", connection.prefix)
    assert (result.returncode, result.stderr, records_in(result.stdout)) == (0, "", records)
    result = cli("tail", "--to-end", "--type", "decision", env=environment_of(connection))
    assert sorted(record["task"] for record in records_in(result.stdout)) == ["a", "b", "c"]


def test_with_no_topics_it_cannot_reach_an_end_and_says_why(cli, connection):
    result = cli("tail", "--to-end", env=environment_of(connection))
    assert result.returncode == 2
    assert "check --prefix, or start `stream-sched serve`" in result.stderr


def test_it_waits_for_topics_then_outlasts_a_broker_crash_in_two_lines_and_ends_at_ctrl_c(own_broker, prefix):
    connection, history = Connection(broker=own_broker.address, prefix=prefix), History()
    with command_process(connection, "tail", "--from-now") as tail:
        assert tail.stderr.readline().startswith("waiting: there is no topic")
        write(connection, history.grow())
        assert orjson.loads(tail.stdout.readline())["version"] == 1
        own_broker.kill()
        assert "lost the broker" in tail.stderr.readline()
        own_broker.start()
        write(connection, history.grow())
        assert orjson.loads(tail.stdout.readline())["version"] == 2
        assert tail.stderr.readline() == "the broker is back\n"
        tail.send_signal(signal.SIGINT)
        assert tail.communicate(timeout=20) == ("", "")
