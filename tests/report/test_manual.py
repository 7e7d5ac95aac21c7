import re
import shlex
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "report.md"


def test_the_commands_in_the_manual_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^stream-sched (.*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE):
        result = command(*shlex.split(line))
        assert result.code == 0, result.err
    assert {path.name for path in tmp_path.iterdir()} == {"day", "report.html", "plan.geojson", "kestrel.csv"}
