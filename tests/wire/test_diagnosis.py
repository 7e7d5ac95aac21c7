import asyncio
import dataclasses
import socket
import threading

import pytest

from deploy.jars import HOST, free_ports
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection
from stream_sched.wire.diagnosis import check_connection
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
