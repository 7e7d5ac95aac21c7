"""Workers as processes of their own. They are forked from one that has the compiled code, so each starts at once."""

import json
import multiprocessing
import os
import signal
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import NamedTuple

from prometheus_client.parser import text_string_to_metric_families

from tests.stream import faults

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([faults.__name__])
_http = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, what, timeout_s=60, every_s=0.03):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(every_s)
    return value


class Files(NamedTuple):
    log: Path
    trap: Path
    gate: Path


class Worker:
    def __init__(self, stem, arguments, injected, *, gated=False, environment=()):
        self.files = Files(*(stem.with_suffix(f".{kind}") for kind in Files._fields))
        self.files.log.touch()
        if gated:
            self.files.gate.touch()
        inputs = arguments, dict(environment), injected, self.files
        self.process = _forks.Process(target=faults.serve, args=inputs, daemon=True)
        self.process.start()

    def logged(self, text=""):
        """The log lines whose message holds the text. Every line must be JSON."""
        lines = [json.loads(line) for line in self.files.log.read_text().split("\n")[:-1]]
        return [line for line in lines if text in line["message"]]

    def await_log(self, text):
        return until(lambda: self.logged(text), f"{text!r} in {self.files.log}")[0]

    def get(self, path):
        try:
            with _http.open(self.await_log("/healthz")["url"] + path, timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def readiness(self):
        return json.loads(self.get("/readyz")[1])

    def await_ready(self):
        until(lambda: self.readiness()["ready"], f"the worker of {self.files.log} to be ready")
        return self

    def await_problem(self, text):
        return until(lambda: [p for p in self.readiness()["problems"] if text in p], f"{text!r} in /readyz")[0]

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        samples = [s for family in text_string_to_metric_families(self.get("/metrics")[1]) for s in family.samples]
        named = [s for s in samples if s.name in (name, f"stream_sched_{name}")]
        return sum(s.value for s in named if labels.items() <= s.labels.items())

    def memory_mb(self):
        return self.metric("process_resident_memory_bytes") / 1e6

    def arm(self, point, number=signal.SIGKILL):
        draft = self.files.trap.with_suffix(".draft")
        draft.write_text(f"{point} {int(number)}")
        draft.rename(self.files.trap)

    def has_sprung(self):
        return not self.files.trap.exists()

    def resume(self):
        os.kill(self.process.pid, signal.SIGCONT)

    def terminate(self):
        """SIGTERM; gives the exit code."""
        self.process.terminate()
        self.process.join(30)
        return self.process.exitcode

    def kill(self):
        self.process.kill()
        self.process.join()
