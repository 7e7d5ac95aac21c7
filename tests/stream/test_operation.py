"""What an operator sees: health, metrics, logs and messages."""

import socket

from tests.stream.events import alert, opening
from tests.stream.workers import Worker, until


def test_health_metrics_and_committed_offsets_tell_the_truth(rig):
    worker = rig.start().await_ready()
    rig.kafka.apply(*opening(), alert(0), alert(1) | {"wieght": 3}, alert(2) | {"time": "noon"})
    assert worker.await_log("/healthz")["url"].startswith("http://127.0.0.1:")
    assert worker.readiness() == {"ready": True, "partitions": [0], "problems": []}
    expected = {
        "ready": 1,
        "schedule_version": 3,
        "decisions_total": 5,
        "dead_letters_total": 1,
        "latency_seconds_count": 6,
        "search_seconds_count": 1,
        "lag_records": 0,
    }
    until(lambda: {name: worker.metric(name) for name in expected} == expected, "the metrics")
    assert "wieght" in worker.await_log("warnings")["warnings"][0]
    until(lambda: [rig.kafka.group_offset(topic) for topic in rig.topics.inputs] == [3, 3], "committed offsets")


def test_lag_counts_what_waits_behind_an_open_transaction(rig):
    worker = rig.start().await_ready()
    producer = rig.kafka.open_transaction(rig.topics.emergency, 0, b"{}")
    rig.kafka.send(alert(0), alert(1))
    until(lambda: worker.metric("lag_records", topic=rig.topics.emergency) == 3, "the lag")
    producer.abort_transaction(60)
    until(lambda: worker.metric("lag_records") == 0, "the lag to go")


def test_serve_creates_its_topics_keeps_no_files_and_ignores_fausts_variables(connection, tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    flags = ["--broker", connection.broker, "--prefix", connection.prefix, "--port", "0", "--partitions", "2"]
    worker = Worker(tmp_path / "worker", flags, None, environment={"APP_VERSION": "1.2-rc", "WEB_PORT": "tcp://web"})
    try:
        assert worker.await_ready().readiness()["partitions"] == [0, 1]
        assert worker.terminate() == 0
    finally:
        worker.kill()
    assert not list(folder.iterdir())


def test_settings_that_cannot_work_end_with_a_message(rig):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "1 partitions, not 3": ["--partitions", 3],
            "cannot listen on 127.0.0.1": ["--port", taken.getsockname()[1]],
            "over the limit of 14 days": ["--horizon-period-s", 14 * 86400],
        }
        for message, flags in cases.items():
            assert message in last_words(rig.start(*flags))


def test_with_no_broker_at_its_address_a_worker_says_so_once_and_waits(tmp_path):
    with socket.socket() as silent:  # bound, so that nobody else takes the port, but not listening
        silent.bind(("127.0.0.1", 0))
        worker = Worker(tmp_path / "worker", ["--broker", f"127.0.0.1:{silent.getsockname()[1]}", "--port", "0"], None)
        try:
            assert "check --broker" in worker.await_problem("no Kafka broker answers")
            assert worker.get("/healthz")[0] == 200
            assert worker.terminate() == 0
        finally:
            worker.kill()
    assert [line["level"] for line in worker.logged()].count("error") == 1


def last_words(worker):
    worker.process.join(60)
    assert worker.process.exitcode == 2
    text = worker.files.log.read_text()
    assert "Traceback" not in text
    return text.splitlines()[-1]
