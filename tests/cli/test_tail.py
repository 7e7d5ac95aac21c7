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
    result = cli("tail", "--to-end", "--fleet", "misspelt", env=environment_of(connection))
    assert (result.returncode, result.stdout, result.stderr[:15]) == (0, "", "no such outputs")


def test_with_no_topics_it_says_why_and_spares_the_file(cli, connection, tmp_path):
    out = tmp_path / "yesterday.jsonl"
    out.write_text("kept")
    result = cli("tail", "--to-end", "--out", out, env=environment_of(connection))
    assert (result.returncode, out.read_text()) == (2, "kept")
    assert "check --prefix, or start `stream-sched serve`" in result.stderr
