"""The README and the pages on the engine run as written. Other pages are run beside the tests of their part."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from stream_sched import Scheduler
from stream_sched.model.events import Policy
from tests.conftest import ROOT
from tests.kafka.running import command_process
from tests.kafka.secured import environment_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def commands(block):
    lines = (shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines())
    return [[word for word in words[1:] if word != "&"] for words in lines]


def run_all(cli, listed, folder, env=None):
    results = [cli(*arguments, cwd=folder, env=env) for arguments in listed]
    assert [result.stderr for result in results if result.returncode] == []
    return results


@pytest.fixture(scope="module")
def planned(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("readme")
    shutil.copytree(ROOT / "examples", folder / "examples")
    run_all(cli, commands(blocks("README.md", "sh")[1]), folder)
    return folder


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    run_all(cli, [["demo"]], folder)
    return folder


def test_the_readme_schedules_its_example_quakes(planned):
    outputs = map(json.loads, (planned / "outputs.jsonl").read_text("utf-8").splitlines())
    assert {"usgs-ex0001", "usgs-ex0002", "Lisbon"} <= {o["task"] for o in outputs if o.get("outcome") == "scheduled"}


def test_the_readme_gives_the_same_deltas_on_kafka(cli, planned, connection):
    serve, *others = commands(blocks("README.md", "sh")[2])
    with command_process(connection, *serve, "--port", 0, stderr=subprocess.DEVNULL):
        run_all(cli, others, planned, environment_of(connection))
    replayed, live = (
        [line for line in (planned / name).read_bytes().splitlines() if line.startswith(b'{"type":"delta"')]
        for name in ("outputs.jsonl", "live.jsonl")
    )
    assert live == replayed != []


def test_the_examples_of_explain_and_what_if_run(cli, demo):
    explain, what_if = run_all(cli, [c for block in blocks("docs/explain.md", "sh") for c in commands(block)], demo)
    assert " taken " in explain.stdout
    assert "what-if: scheduled" in what_if.stderr


def test_the_python_example_runs(demo):
    [program] = blocks("docs/python.md", "python")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=demo, env=environment, text=True)
    assert printed.startswith("scheduled 2026-09-21T")


def test_the_example_event_is_accepted():
    [event] = blocks("docs/events.md", "json")
    assert [output["type"] for output in Scheduler().process(event)] == ["decision"]


def test_the_policy_table_gives_the_real_defaults():
    page = (ROOT / "docs/events.md").read_text("utf-8").split("### Policy")[1].split("\n## ")[0]
    listed = {name: json.loads(default) for name, default in re.findall(r"\| `(\w+)` \| `?([^|`]+)`? \|", page)}
    assert listed == Policy().model_dump()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / Path(link)).exists()] == []
