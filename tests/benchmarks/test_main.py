from importlib.util import find_spec

import pytest

from benchmarks.__main__ import main

needs_peers = pytest.mark.skipif(
    not all(map(find_spec, ["brahe", "highspy", "matplotlib", "pymoo", "scipy", "skyfield"])),
    reason="the peers are not installed: pip install -e '.[benchmarks]'",
)


@needs_peers
def test_every_part_runs_and_prints_its_tables(tmp_path, capsys):
    assert main(["--depth", "quick", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    pages = list(tmp_path.glob("*.md"))
    assert len(pages) == 8
    assert all("| --- |" in page.read_text("utf-8") and page.read_text("utf-8") in printed for page in pages)
    assert "| nan |" not in printed
    assert (tmp_path / "revenue.png").read_bytes().startswith(b"\x89PNG")


@needs_peers
def test_any_log_can_be_measured_and_a_missed_goal_is_shown(tmp_path, capsys):
    quick = ["--depth", "quick", "--out", str(tmp_path)]
    main(["logs", "--scenario", "city", "--windows", "--stations", *quick])
    log = (tmp_path / "city.jsonl").rename(tmp_path / "mine.jsonl")
    main(["revenue", "--log", str(log), "--goal", "mine=1e6", *quick])
    [row] = [line for line in capsys.readouterr().out.splitlines() if "/ goal" in line]
    assert row.startswith("| mine: ")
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
