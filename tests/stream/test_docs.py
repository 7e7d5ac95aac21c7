"""docs/service.md says what the code does."""

import re
import shlex
from pathlib import Path

import orjson
import typer

from stream_sched.cli.app import build_app
from stream_sched.stream import metrics
from tests.kafka.running import command_process
from tests.kafka.secured import environment_of
from tests.stream.events import alert, opening

PAGE = (Path(__file__).parents[2] / "docs/service.md").read_text("utf-8")


def test_the_first_example_runs(connection, cli, tmp_path):
    (tmp_path / "events.jsonl").write_bytes(b"\n".join(map(orjson.dumps, [*opening(), alert(0)])))
    example = re.findall(r"```sh\n(.*?)```", PAGE, re.S)[0]
    serve, *others = (shlex.split(line.removesuffix("&"))[1:] for line in example.splitlines())
    with command_process(connection, *serve) as worker:
        for arguments in others:
            result = cli(*arguments, cwd=tmp_path, env=environment_of(connection))
            assert result.returncode == 0, result.stderr
        worker.terminate()
        output, log = worker.communicate(timeout=30)
    assert (worker.returncode, output) == (0, "")
    assert orjson.loads(log.splitlines()[1])["port"] > 0
    assert (tmp_path / "again.jsonl").read_bytes().count(b'{"type":"delta"') == 2


def test_every_flag_of_serve_is_listed_with_its_variable():
    commands = [typer.main.get_command(build_app(name)).commands[name] for name in ("serve", "record")]
    serve, record = ({(option.opts[0], option.envvar) for option in command.params} for command in commands)
    listed = {(flag, f"STREAM_SCHED_{name}") for flag, name in re.findall(r"\| `(--[\w-]+)` \| `(\w+)` \|", PAGE)}
    assert listed == serve - record


def test_every_metric_is_listed():
    names = [family.name.removeprefix("stream_sched_") for family in metrics.REGISTRY.collect()]
    assert not [name for name in names if not name.startswith("process_") and not re.search(f"`{name}(_total)?`", PAGE)]
