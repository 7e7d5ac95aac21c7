import asyncio
import random
import signal

import orjson

from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.reading import Reader
from stream_sched.wire.topics import DEFAULT_PARTITIONS, Topics, partition_of
from tests.kafka.events import alert, event, log_of, opening, task
from tests.kafka.running import asynchronous, command_process, messages_on
from tests.kafka.secured import environment_of


def test_each_event_goes_to_its_topic_and_partition_and_new_topics_are_announced(cli, connection, tmp_path):
    log, topics = tmp_path / "log.jsonl", Topics(connection.prefix)
    alerts = [alert(f"alert-{i}", task("quake"), fleet=f"fleet-{i % 5}") for i in range(1500)]
    log.write_text(log_of(*opening(), event("baseline", "recorded"), *alerts))
    result = cli("publish", log, env=environment_of(connection))
    assert (result.returncode, result.stdout) == (0, "")
    assert "created the topics" in result.stderr
    assert "Published 1,503 events" in result.stderr
    assert "skipped 1 recorded baseline" in result.stderr
    assert [orjson.loads(message.value) for message in messages_on(connection, topics.common)] == opening()
    urgent = messages_on(connection, topics.emergency)
    assert all(m.partition == partition_of(m.key.decode(), DEFAULT_PARTITIONS) for m in urgent)
    assert [orjson.loads(message.value) for message in urgent if message.key == b"fleet-3"] == alerts[3::5]


def test_bad_lines_are_named_and_sent_on_and_only_what_kafka_refuses_is_not_sent(cli, connection):
    noise, repetitive = random.Random(0).randbytes(1_500_000).hex(), "." * 3_000_000
    lines = [
        '{"type": "emer',
        alert("half", task("good"), task("bad", weight=-1)),
        event("cancel", "noise", tasks=["x"], note=noise),
        event("cancel", "compressible", tasks=["x"], note=repetitive),
    ]
    result = cli("publish", "-", stdin=log_of(*lines), env=environment_of(connection))
    assert result.returncode == 1
    for expected in (
        "stdin:1: broken JSON",
        'stdin:2: task "bad": tasks[1].weight',
        "stdin:3: not sent: 3,000,",
        "Published 3 events",
    ):
        assert expected in result.stderr
    found = [message.value.decode() + "\n" for message in messages_on(connection, *Topics(connection.prefix).inputs)]
    assert sorted(found) == sorted(log_of(lines[i]) for i in (0, 1, 3))


def test_a_missing_file_is_refused_before_any_topic_is_made(cli, connection):
    result = cli("publish", "absent.jsonl", env=environment_of(connection))
    assert (result.returncode, result.stderr) == (2, "error: cannot read absent.jsonl: No such file or directory\n")


def test_in_order_with_no_scheduler_sends_one_event_and_says_what_it_waited_for(cli, connection):
    result = cli(
        "publish", "-", "--in-order", "--timeout", 0.2, stdin=log_of(*opening()), env=environment_of(connection)
    )
    assert result.returncode == 2
    assert "the scheduler to take stdin:1 (is `serve` running?)" in result.stderr
    assert len(messages_on(connection, Topics(connection.prefix).common)) == 1


@asynchronous
async def test_a_line_on_an_open_pipe_is_sent_at_once_and_ctrl_c_ends_the_wait(connection):
    await ensure_topics(connection, 1)
    async with Reader(connection, [Topics(connection.prefix).emergency]) as reader:
        with command_process(connection, "publish", "-") as publish:
            publish.stdin.write(log_of(alert("now", task("quake"))))
            publish.stdin.flush()
            assert len(await reader.poll(timeout_s=60)) == 1
            publish.send_signal(signal.SIGINT)
            assert await asyncio.to_thread(publish.wait, 20) == 130
            assert publish.stderr.read() == ""
