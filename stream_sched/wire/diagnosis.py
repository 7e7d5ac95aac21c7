"""Why a broker cannot be used. aiokafka gives one error for every cause, so we connect and see for ourselves."""

from __future__ import annotations

import asyncio
import os
import socket
import ssl
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn, get_ip_port_afi
from aiokafka.protocol.metadata import MetadataRequest

from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection, client_settings

TIMEOUT_S = 5.0
_FAILURES = (OSError, errors.KafkaError)
_LOGIN_REFUSED = 58  # SASL_AUTHENTICATION_FAILED


async def check_connection(connection: Connection) -> None:
    """Returns if a broker takes our login and can be reached at the address it advertises. Else raises the cause."""
    settings = client_settings(connection)
    given = [get_ip_port_afi(address)[:2] for address in settings.pop("bootstrap_servers")]
    advertised = await _first_to_answer(given, settings)
    if set(advertised).isdisjoint(given):
        try:
            await _first_to_answer(advertised, settings)
        except BrokerError as error:
            hint = f"{connection.broker} sends its clients to another address (its advertised.listeners)"
            raise type(error)(f"{hint}, and {error}") from None


async def _first_to_answer(addresses: list[tuple[str, int]], settings: dict[str, Any]) -> list[tuple[str, int]]:
    """The cluster's brokers, as the first of these to answer names them."""
    faults: list[BrokerError] = []
    for host, port in addresses:
        try:
            if brokers := await _brokers_known_to(host, port, settings):
                return brokers
            faults.append(BrokerUnreachable(f"the broker at {host}:{port} is still starting"))
        except _FAILURES as error:
            faults.append(await _explain(error, host, port, settings))
    lasting = [fault for fault in faults if not isinstance(fault, BrokerUnreachable)]
    raise lasting[0] if lasting else BrokerUnreachable("; ".join(map(str, faults)))


async def _brokers_known_to(host: str, port: int, settings: dict[str, Any]) -> list[tuple[str, int]]:
    link = await create_conn(host, port, request_timeout_ms=TIMEOUT_S * 1000, **settings)
    try:
        return [(broker[1], broker[2]) for broker in (await link.send(MetadataRequest([]))).brokers]
    finally:
        link.close()


async def _explain(error: Exception, host: str, port: int, settings: dict[str, Any]) -> BrokerError:
    where = f"{host}:{port}"
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = error.verify_message.rstrip(".")
        return BrokerError(f"the certificate of {where} is not trusted ({cause}): check --tls-ca and the host name")
    if isinstance(error, socket.gaierror):
        return BrokerUnreachable(f"the host name {host} is not known: check --broker")
    if isinstance(error, TimeoutError):
        return BrokerUnreachable(f"no Kafka broker answered at {where} within {TIMEOUT_S:.0f} s: check --broker")
    if isinstance(error, errors.UnsupportedSaslMechanismError):
        return BrokerError(f"{where} does not offer {settings['sasl_mechanism']}: check --sasl-mechanism")
    if isinstance(error, errors.IllegalSaslStateError):
        return BrokerError(f"{where} takes no SASL login: leave out the mechanism, user name and password")
    if getattr(error, "errno", None) == _LOGIN_REFUSED or isinstance(error, errors.UnknownError):
        return BrokerError(f"{where} refused the password or the user name {settings.get('sasl_plain_username')!r}")
    return await _explain_hang_up(error, host, port, settings)


async def _explain_hang_up(error: Exception, host: str, port: int, settings: dict[str, Any]) -> BrokerError:
    """Find what the port does speak. No login is sent here."""
    where, context = f"{host}:{port}", settings["ssl_context"]
    try:
        speaks_tls = await _speaks_tls(host, port)
    except OSError as refusal:
        cause = os.strerror(refusal.errno).lower() if refusal.errno else "no connection"
        return BrokerUnreachable(f"no Kafka broker answers at {where} ({cause}): start one, or check --broker")
    if speaks_tls and context is None:
        return BrokerError(f"{where} expects TLS: add --tls, or --tls-ca for a private certificate authority")
    if await _speaks_kafka(host, port, context if speaks_tls else None):
        if context and not speaks_tls:
            return BrokerError(f"{where} does not speak TLS: leave out the TLS settings, or check the port")
        if "sasl_mechanism" not in settings and not await _answers(host, port, settings):
            return BrokerError(f"{where} expects a login: set --sasl-mechanism, --username and a password")
    elif speaks_tls:
        return BrokerError(f"{where} hung up after the TLS handshake: check --tls-cert and --tls-key, and the port")
    return BrokerUnreachable(f"{where} does not answer as a Kafka broker does ({type(error).__name__}): check --broker")


async def _speaks_tls(host: str, port: int) -> bool:
    """Raises OSError if nothing listens."""
    _, writer = await asyncio.wait_for(asyncio.open_connection(host, port), TIMEOUT_S)
    try:
        # Trusting nobody, the handshake ends at the server's certificate, which is all the proof we need.
        await writer.start_tls(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), server_hostname=host, ssl_handshake_timeout=2)
    except OSError as error:
        return isinstance(error, ssl.SSLCertVerificationError)
    finally:
        writer.close()
    return True


async def _speaks_kafka(host: str, port: int, context: ssl.SSLContext | None) -> bool:
    """A broker gives its protocol versions before any login."""
    protocol = "SSL" if context else "PLAINTEXT"
    try:
        link = await create_conn(
            host, port, request_timeout_ms=TIMEOUT_S * 1000, ssl_context=context, security_protocol=protocol
        )
    except _FAILURES:
        return False
    link.close()
    return True


async def _answers(host: str, port: int, settings: dict[str, Any]) -> bool:
    """A second try, since a broker that is starting hangs up too."""
    try:
        await _brokers_known_to(host, port, settings)
    except _FAILURES:
        return False
    return True
