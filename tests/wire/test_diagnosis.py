import asyncio
import dataclasses
import socket

import pytest

from deploy.jars import HOST
from stream_sched.wire import diagnosis
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection
from stream_sched.wire.diagnosis import check_connection
from tests.kafka.running import asynchronous
from tests.kafka.secured import LOGINS, PASSWORD

NO_LOGIN = {"sasl_mechanism": None, "username": None, "password": None}


def fault_of(connection):
    with pytest.raises(BrokerError) as raised:
        asyncio.run(check_connection(connection))
    return raised.value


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


def test_a_port_where_nothing_listens_is_worth_waiting_for():
    with socket.socket() as held:
        held.bind((HOST, 0))
        fault = fault_of(Connection(broker=f"{HOST}:{held.getsockname()[1]}"))
    assert isinstance(fault, BrokerUnreachable)
    assert "connection refused" in str(fault)


@pytest.mark.parametrize("reply", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\0\0\0\x02hi", b"", None])
@asynchronous
async def test_a_server_of_another_kind_is_not_taken_for_a_wrong_login(reply, monkeypatch):
    async def serve(reader, writer):
        await reader.read(1 if reply is not None else -1)
        writer.write(reply or b"")
        writer.close()

    monkeypatch.setattr(diagnosis, "TIMEOUT_S", 0.5)
    async with await asyncio.start_server(serve, HOST, 0) as server:
        with pytest.raises(BrokerUnreachable, match=r"Kafka broker .*check --broker"):
            await check_connection(Connection(broker=f"{HOST}:{server.sockets[0].getsockname()[1]}"))


def test_one_live_address_among_dead_ones_is_enough(broker):
    with socket.socket() as held:
        held.bind((HOST, 0))
        assert asyncio.run(check_connection(Connection(broker=f"{HOST}:{held.getsockname()[1]},{broker}"))) is None
