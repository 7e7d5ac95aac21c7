import signal
import socket
import subprocess
import sys

import pytest

from deploy.jars import HOST, answers, free_ports, missing_tools
from tests.kafka.fixtures import require
from tests.kafka.running import ROOT

LAUNCHER = [sys.executable, "-S", "-m", "deploy.broker", "--jars", "--port"]  # -S: with no package installed


@pytest.mark.broker
def test_the_broker_runs_until_ctrl_c_and_leaves_nothing_behind(tmp_path, monkeypatch):
    require(missing_tools(), "a broker needs Java and Maven")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    [port] = free_ports(1)
    with subprocess.Popen([*LAUNCHER, str(port)], cwd=ROOT, stdout=subprocess.PIPE, text=True) as launcher:
        try:
            assert f"ready at {HOST}:{port}" in launcher.stdout.readline()
            assert answers(HOST, port)
        finally:
            launcher.send_signal(signal.SIGINT)
    assert (launcher.returncode, answers(HOST, port), list(tmp_path.iterdir())) == (0, False, [])


def test_a_port_in_use_and_missing_tools_are_named(tmp_path):
    def error(port):
        bare = {"PATH": "", "XDG_CACHE_HOME": str(tmp_path)}
        return subprocess.run(
            [*LAUNCHER, str(port)], cwd=ROOT, env=bare, capture_output=True, text=True, check=False
        ).stderr

    with socket.create_server((HOST, 0)) as taken:
        assert "is a broker running already?" in error(taken.getsockname()[1])
    assert "not found: java, mvn" in error(*free_ports(1))


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_with_no_broker_tests_skip_except_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="not found: java") as raised:
        require(["java"], "a broker needs Java")
    assert raised.type is outcome
