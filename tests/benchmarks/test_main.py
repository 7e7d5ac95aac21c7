import re
import shlex
from importlib.util import find_spec

import pytest

from benchmarks.__main__ import main
from tests.conftest import ROOT

needs_peers = pytest.mark.skipif(
    not all(map(find_spec, ["brahe", "highspy", "matplotlib", "pymoo", "scipy", "skyfield"])),
    reason="the peers are not installed: pip install -e '.[benchmarks]'",
)


@pytest.fixture
def manual(tmp_path, monkeypatch):
    """The arguments of the manual's commands, at quick depth, to be run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    lines = re.findall(r"^python -m benchmarks(.*)", (ROOT / "docs/benchmarks.md").read_text("utf-8"), re.M)
    return [[*shlex.split(line, comments=True), "--depth", "quick"] for line in lines]


@needs_peers
def test_every_part_runs_and_prints_its_tables(manual, tmp_path, capsys):
    assert main(manual[0]) == 0
    printed = capsys.readouterr().out
    pages = [page.read_text("utf-8") for page in tmp_path.glob("build/benchmarks/*.md")]
    assert len(pages) == 8
    assert all("| --- |" in page and page in printed for page in pages)
    assert "| nan |" not in printed
    assert (tmp_path / "build/benchmarks/revenue.png").read_bytes().startswith(b"\x89PNG")


@needs_peers
def test_any_log_can_be_measured_and_a_missed_goal_is_shown(manual, capsys):
    assert [main(arguments) for arguments in manual[1:]] == [0, 0]
    [row] = [line for line in capsys.readouterr().out.splitlines() if "/ goal" in line]
    assert row.startswith("| city: ")
    assert row.endswith("| **no** |")


@pytest.mark.parametrize(("text", "message"), [("{", "bad.jsonl:1"), ("{}", "needs a fleet and a horizon")])
def test_a_log_that_cannot_be_measured_is_refused_with_the_cause(tmp_path, capsys, text, message):
    (tmp_path / "bad.jsonl").write_text(text)
    with pytest.raises(SystemExit, match="2"):
        main(["--log", str(tmp_path / "bad.jsonl"), "--out", str(tmp_path)])
    assert message in capsys.readouterr().err


@needs_peers
def test_a_claim_holds_only_when_its_whole_interval_agrees():
    from benchmarks.parts.paper import judged

    assert judged([1, 2, 3], 1) == "not shown: 2 ± 2.5"
    assert judged([9, 10, 11], 1) == "holds: 10 ± 2.5"
    assert judged([9, 10, 11], -1) == "**reversed**: 10 ± 2.5"
