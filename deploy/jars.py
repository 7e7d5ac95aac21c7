"""Apache Kafka from its own jars, on loopback. Needs Java 17 or later, and Maven once. Standard library only."""

from __future__ import annotations

import base64
import os
import random
import shutil
import socket
import struct
import subprocess
import tempfile
import time
import uuid
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

# Not 4.3 or 4.4: a restart can hang a transaction there (KAFKA-20734).
KAFKA_VERSION = "4.2.2"
HOST = "127.0.0.1"

_START_TIMEOUT_S = 180
_JVM = ["-Xmx512m", "-Xss512k", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
_LOGGING = ["-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-Dorg.slf4j.simpleLogger.showDateTime=true"]
_SMALL = {
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    "offsets.topic.num.partitions": "2",
    "transaction.state.log.num.partitions": "2",
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000",
    "log.cleaner.dedupe.buffer.size": str(8 * 2**20),
    "log.cleaner.backoff.ms": "1000",
    "log.index.size.max.bytes": str(2**20),
    "num.io.threads": "4",
    "num.network.threads": "2",
    # A node that was killed may not register again until its session has run out.
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "5000",
}


class LaunchError(RuntimeError):
    """Kafka could not be fetched or started."""


def jar_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "stream-sched" / f"kafka-{KAFKA_VERSION}"


def missing_tools() -> list[str]:
    needed = ["java"] if jar_folder().is_dir() else ["java", "mvn"]
    return [tool for tool in needed if not shutil.which(tool)]


def fetch_jars() -> Path:
    folder = jar_folder()
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            pom, fetched = Path(__file__).with_name("pom.xml"), Path(scratch, "jars")
            goal = ["dependency:copy-dependencies", f"-Dkafka.version={KAFKA_VERSION}", f"-DoutputDirectory={fetched}"]
            _run("Maven could not fetch Kafka", [shutil.which("mvn") or "mvn", "-q", "-B", "-f", str(pom), *goal])
            try:
                fetched.rename(folder)
            except OSError:
                if not folder.is_dir():  # else another process was quicker
                    raise
    return folder


def free_ports(count: int) -> list[int]:
    """Below the range that outgoing connections draw on, so that none takes a node's port while it is down."""
    candidates = random.SystemRandom().sample(range(20_000, 32_000), 200)
    return list(islice(filter(is_free, candidates), count))


def is_free(port: int) -> bool:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        return False
    return True


def cluster_settings(size: int) -> dict[str, str]:
    """All but the ids and addresses."""
    return _SMALL | {
        "process.roles": "broker,controller",
        "controller.listener.names": "CONTROLLER",
        "inter.broker.listener.name": "PLAINTEXT",
        "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT",
        "offsets.topic.replication.factor": str(min(size, 3)),
        "transaction.state.log.replication.factor": str(min(size, 3)),
        "transaction.state.log.min.isr": "2" if size >= 3 else "1",
    }


class Node:
    """One Kafka process. Its data outlives a stop, so it can be started again."""

    def __init__(self, folder: Path, port: int, settings: dict[str, str]) -> None:
        self.folder, self.port, self.address = folder, port, f"{HOST}:{port}"
        self.settings = settings | {"log.dirs": (folder / "data").as_posix()}
        self.process: subprocess.Popen[bytes] | None = None

    def format(self, cluster_id: str, options: Sequence[str] = ()) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        file = self.folder / "server.properties"
        file.write_text("".join(f"{name}={value}\n" for name, value in self.settings.items()))
        tool = _java("kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", str(file), *options)
        _run("Kafka, which needs Java 17 or later, could not format its storage", tool)

    def launch(self) -> None:
        with (self.folder / "kafka.log").open("ab") as log:
            command = _java("kafka.Kafka", str(self.folder / "server.properties"))
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def wait_until_up(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not answers(HOST, self.port):
            if not self.running or time.monotonic() > deadline:
                self.kill()
                raise LaunchError(f"Kafka did not start:\n{(self.folder / 'kafka.log').read_text()[-2000:]}")
            time.sleep(0.1)

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        if not self.running:
            self.launch()
        self.wait_until_up()

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(30)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()


class Cluster:
    """Nodes that are each broker and controller. Change a node's `settings` before entering, if need be."""

    def __init__(self, folder: Path, size: int = 1, port: int | None = None) -> None:
        ports = free_ports(2 * size)
        ports[0] = port or ports[0]
        voters = ",".join(f"{i}@{HOST}:{ports[size + i]}" for i in range(size))
        shared = cluster_settings(size) | {"controller.quorum.voters": voters}
        self.nodes = []
        for i in range(size):
            listeners = f"PLAINTEXT://{HOST}:{ports[i]},CONTROLLER://{HOST}:{ports[size + i]}"
            self.nodes.append(
                Node(folder / f"node-{i}", ports[i], shared | {"node.id": str(i), "listeners": listeners})
            )
        self.address = ",".join(node.address for node in self.nodes)
        self.format_options: list[str] = []

    def __enter__(self) -> Cluster:
        # The leading letter keeps an id that starts with a dash from being read as an option.
        cluster_id = "K" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22]
        try:
            for node in self.nodes:
                node.format(cluster_id, self.format_options)
            for node in self.nodes:
                node.launch()
            for node in self.nodes:
                node.wait_until_up()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            node.kill()


def answers(host: str, port: int) -> bool:
    """Whether a broker replies to ApiVersions. Its port opens well before it does."""
    try:
        with socket.create_connection((host, port), timeout=1) as link:
            link.sendall(struct.pack(">ihhih", 10, 18, 0, 1, -1))
            return bool(link.recv(4))
    except OSError:
        return False


def _java(*arguments: str) -> list[str]:
    return ["java", *_JVM, *_LOGGING, "-cp", str(fetch_jars() / "*"), *arguments]


def _run(failure: str, command: list[str]) -> None:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if result.returncode:
        raise LaunchError(f"{failure}:\n{(result.stdout + result.stderr)[-2000:]}")
