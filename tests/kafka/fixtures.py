"""Real Kafka brokers. Any test that uses one is marked `broker`."""

import os
import shutil
import socket
import time
import uuid
from contextlib import contextmanager

import pytest

from deploy.broker import docker_answers
from deploy.jars import HOST, KAFKA_VERSION, Cluster, answers, cluster_settings, free_ports, missing_tools
from stream_sched.wire.connection import Connection
from tests.kafka.secured import secured_cluster

_BROKERS = {"broker", "secured_broker", "own_broker", "three_brokers"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _BROKERS.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.broker)


def require(missing, purpose):
    """Skip for want of tools, except in CI, where a skipped broker would hide every fault."""
    if missing:
        stop = pytest.fail if os.getenv("CI", "").lower() in ("true", "1") else pytest.skip
        stop(f"{purpose}; not found: {', '.join(missing)}")


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """HOST:PORT of a broker with Kafka's default limits, shared by the tests of this process."""
    if address := os.getenv("STREAM_SCHED_TEST_BROKER"):
        yield address
    elif docker_answers():
        with _container() as address:
            yield address
    else:
        require(missing_tools(), "a broker needs STREAM_SCHED_TEST_BROKER, a Docker engine, or Java and Maven")
        with Cluster(tmp_path_factory.mktemp("kafka")) as cluster:
            yield cluster.address


@pytest.fixture
def prefix():
    """A topic prefix that no other test uses."""
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def connection(broker, prefix):
    """To the shared broker. Its topics do not exist yet."""
    return Connection(broker=broker, prefix=prefix)


@pytest.fixture(scope="module")
def secured_broker(tmp_path_factory):
    require(missing_tools() + ([] if shutil.which("openssl") else ["openssl"]), "needs Java, Maven and OpenSSL")
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        cluster, secured = secured_cluster(tmp_path_factory.mktemp("secured-kafka"), deaf.getsockname()[1])
        with cluster:
            yield secured


@pytest.fixture(scope="module")
def own_broker(tmp_path_factory):
    """A Node that this module's tests may stop(), kill() and start() again."""
    require(missing_tools(), "a broker that can be restarted needs Java and Maven")
    with Cluster(tmp_path_factory.mktemp("own-kafka")) as cluster:
        yield cluster.nodes[0]


@pytest.fixture(scope="module")
def three_brokers(tmp_path_factory):
    """A Cluster of three Nodes."""
    require(missing_tools(), "a cluster needs Java and Maven")
    with Cluster(tmp_path_factory.mktemp("kafka-cluster"), size=3) as cluster:
        yield cluster


@contextmanager
def _container():
    # Testcontainers' own Kafka class knows only Confluent's images.
    from testcontainers.core.container import DockerContainer

    [port] = free_ports(1)
    settings = cluster_settings(1) | {
        "node.id": "0",
        "controller.quorum.voters": "0@localhost:9093",
        "listeners": f"PLAINTEXT://:{port},CONTROLLER://:9093",
        "advertised.listeners": f"PLAINTEXT://{HOST}:{port}",
    }
    container = DockerContainer(f"apache/kafka:{KAFKA_VERSION}").with_bind_ports(port, (HOST, port))
    for name, value in settings.items():
        container.with_env(f"KAFKA_{name.upper().replace('.', '_')}", value)
    with container:
        deadline = time.monotonic() + 120
        while not answers(HOST, port):
            assert time.monotonic() < deadline, f"Kafka did not start: {container.get_logs()}"
            time.sleep(0.2)
        yield f"{HOST}:{port}"
