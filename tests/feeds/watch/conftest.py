import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.feeds.watch.agency import Agency


@pytest.fixture
def agency():
    with Agency() as server:
        yield server


@pytest.fixture
def start_watch():
    """Starts `stream-sched watch` as a process of its own, and ends it after the test."""
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "stream_sched", "watch", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
