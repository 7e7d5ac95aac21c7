"""A throw-away Kafka broker on loopback, until Ctrl-C: python -m deploy.broker"""

from __future__ import annotations

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from deploy.jars import HOST, KAFKA_VERSION, Cluster, LaunchError, is_free, jar_folder, missing_tools

_COMPOSE_FILE = Path(__file__).parent.parent / "docker-compose.yml"


def docker_answers() -> bool:
    """Whether an engine runs. The client alone is often installed."""
    if not shutil.which("docker"):
        return False
    try:
        return subprocess.run(["docker", "info"], capture_output=True, timeout=10, check=False).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def run_in_docker(port: int) -> None:
    # A project of its own, so that removing its data leaves that of `docker compose up` alone.
    compose = ["docker", "compose", "--file", str(_COMPOSE_FILE), "--project-name", f"stream-sched-broker-{port}"]
    environment = os.environ | {"KAFKA_PORT": str(port)}
    try:
        subprocess.run([*compose, "up", "--wait", "broker"], env=environment, check=True)
        _announce(port)
        subprocess.run([*compose, "wait", "broker"], env=environment, check=True)
    except subprocess.CalledProcessError:
        raise LaunchError("Docker Compose failed; --jars runs Kafka without it") from None
    finally:
        subprocess.run([*compose, "down", "--volumes"], env=environment, check=False)


def run_from_jars(port: int) -> None:
    if missing := missing_tools():
        raise LaunchError(f"a broker needs Docker, or else Java 17 and Maven; not found: {', '.join(missing)}")
    if not jar_folder().is_dir():
        print(f"Fetching Kafka (55 MB) into {jar_folder()} ...", file=sys.stderr)
    print("Starting Kafka ...", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="stream-sched-") as folder, Cluster(Path(folder), port=port) as cluster:
        _announce(port)
        node = cluster.nodes[0]
        assert node.process
        node.process.wait()
        raise LaunchError(f"Kafka stopped:\n{(node.folder / 'kafka.log').read_text()[-2000:]}")


def _announce(port: int) -> None:
    print(f"Kafka {KAFKA_VERSION} is ready at {HOST}:{port}. Ctrl-C stops it.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m deploy.broker", description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--jars", action="store_true", help="run Kafka's own jars even if Docker is there")
    options = parser.parse_args()
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        if not options.port or not is_free(options.port):
            raise LaunchError(f"cannot listen on port {options.port}: is a broker running already?")
        (run_in_docker if not options.jars and docker_answers() else run_from_jars)(options.port)
    except LaunchError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)


if __name__ == "__main__":
    main()
