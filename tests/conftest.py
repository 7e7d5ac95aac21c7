import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from stream_sched.cli import main

ROOT = Path(__file__).resolve().parent.parent

pytest_plugins = ["tests.kafka.fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a timestamp, as gzip's do, and every test process must collect the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The reference material beside the checkout: real data and an independent referee."""
    folder = ROOT.parent / "shared"
    if not (folder / "referee").is_dir():
        pytest.skip("no reference material in ../shared")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs `stream-sched` as a process of its own."""

    def run(*arguments, stdin=None, cwd=None, env=None):
        return subprocess.run(
            [sys.executable, "-m", "stream_sched", *map(str, arguments)],
            input=stdin or "",
            cwd=cwd,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
            capture_output=True,
            encoding="utf-8",
            check=False,
        )

    return run


@pytest.fixture
def command(capsysbinary, monkeypatch):
    """Runs `stream-sched` in this process, which spares each test the imports."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out.decode(), err=err.decode())

    return run
