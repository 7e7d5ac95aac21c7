import orjson

from tests.kafka.outputs import History, write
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
