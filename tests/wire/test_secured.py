"""TLS, PLAIN and SCRAM, against a broker that demands them."""

import asyncio
import dataclasses

import orjson
import pytest

from deploy.jars import HOST
from stream_sched.client import Connection, Mirror, Publisher
from stream_sched.wire.connection import BrokerUnreachable
from stream_sched.wire.diagnosis import check_connection
from tests.kafka.events import alert, log_of, opening, task
from tests.kafka.running import command_process, serving
from tests.kafka.secured import LOGINS, PASSWORD, environment_of
from tests.wire.test_diagnosis import fault_of

NO_LOGIN = {"sasl_mechanism": None, "username": None, "password": None}


@pytest.mark.parametrize("login", LOGINS)
def test_every_login_is_accepted(secured_broker, login):
    assert asyncio.run(check_connection(secured_broker.connection(login, "p"))) is None


@pytest.mark.parametrize(
    ("login", "mistake", "cause"),
    [
        ("PLAIN", lambda b: {"password": "wrong-" + PASSWORD}, "refused the password"),
        ("SCRAM-SHA-256", lambda b: {"password": "wrong-" + PASSWORD}, "refused the password"),
        ("SCRAM-SHA-512", lambda b: {"username": "nobody"}, "user name 'nobody'"),
        ("PLAIN", lambda b: {"tls_ca": b.folder / "stranger.pem"}, "is not trusted"),
        ("PLAIN", lambda b: {"broker": b.sasl_tls.replace(HOST, "localhost")}, "Hostname mismatch"),
        ("PLAIN", lambda b: {"tls_ca": None}, "expects TLS"),
        ("PLAIN", lambda b: NO_LOGIN, "expects a login"),
        ("PLAIN", lambda b: {"broker": b.plaintext}, "does not speak TLS"),
        ("PLAIN", lambda b: {"broker": b.plaintext, "tls_ca": None}, "takes no SASL login"),
        ("PLAIN", lambda b: {"broker": b.sasl_plaintext, "tls_ca": None}, "does not offer PLAIN"),
        ("TLS", lambda b: {"tls_cert": None, "tls_key": None}, "check --tls-cert"),
        ("TLS", lambda b: {"tls_cert": b.folder / "stranger.pem", "tls_key": b.folder / "stranger.key"}, "--tls-cert"),
    ],
)
def test_a_wrong_setting_is_named_and_is_not_worth_waiting_out(secured_broker, login, mistake, cause):
    fault = fault_of(dataclasses.replace(secured_broker.connection(login, "p"), **mistake(secured_broker)))
    assert cause in str(fault)
    assert PASSWORD not in str(fault)
    assert not isinstance(fault, BrokerUnreachable)


def test_a_broker_that_advertises_a_dead_address_is_told_from_one_that_is_down(secured_broker):
    assert "its advertised.listeners" in str(fault_of(Connection(broker=secured_broker.misleading)))


@pytest.fixture
def feed(tmp_path):
    file = tmp_path / "alerts.csv"
    file.write_text("id,time,lat,lon\nflood,2026-07-20T00:00:00Z,10,20\n")
    return file


@pytest.mark.parametrize("login", ["TLS", "PLAIN", "SCRAM-SHA-512"])
def test_every_command_and_the_client_work_with_a_login_and_never_show_the_password(
    cli, secured_broker, login, prefix, feed, tmp_path
):
    connection, log = secured_broker.connection(login, prefix), tmp_path / "serve.log"

    def run(*arguments, stdin=None):
        result = cli(*arguments, stdin=stdin, env=environment_of(connection))
        assert (result.returncode, PASSWORD in result.stderr) == (0, False), result.stderr
        return [orjson.loads(line) for line in result.stdout.splitlines()]

    async def use_the_client():
        async with Publisher(connection) as publisher, Mirror(connection, fleet="eo") as mirror:
            decisions = await publisher.publish_and_wait(alert("a", task("quake")))
            return decisions["quake"]["version"], (await anext(mirror.changes())).version

    with (
        serving(connection, log, "--log-level", "debug"),
        command_process(connection, "dashboard", "--port", 0) as page,
    ):
        run("publish", "-", "--in-order", stdin=log_of(*opening()))
        run("watch", feed, "--once", "--fleet", "eo")
        assert asyncio.run(use_the_client()) == (2, 2)
        assert [record["type"] for record in run("record")].count("emergency") == 2
        assert [delta["version"] for delta in run("tail", "--to-end", "--type", "delta")] == [1, 2]
        assert page.stderr.readline().startswith("Dashboard: ")
        assert page.stderr.readline() == "following the topics\n"
    assert PASSWORD not in log.read_text()


@pytest.mark.parametrize("command", ["serve --port 0", "publish -", "tail", "record", "watch -", "dashboard --port 0"])
def test_every_command_names_a_wrong_password_given_by_flags(cli, secured_broker, command, feed, tmp_path):
    secret = tmp_path / "password"
    secret.write_text(f"wrong-{PASSWORD}\n")
    login = "--sasl-mechanism", "SCRAM-SHA-256", "--username", "operator", "--password-file", secret
    where = "--broker", secured_broker.sasl_tls, "--tls-ca", secured_broker.folder / "ca.pem"
    result = cli(*(("watch", feed) if command == "watch -" else command.split()), *login, *where)
    assert result.returncode == 2
    assert result.stderr.endswith("refused the password or the user name 'operator'\n")
    assert PASSWORD not in result.stderr


def test_help_does_not_show_the_password(cli):
    text = cli("tail", "--help", env={"STREAM_SCHED_PASSWORD": PASSWORD}).stdout
    assert ("STREAM_SCHED_PASSWORD" in text, PASSWORD in text) == (True, False)
