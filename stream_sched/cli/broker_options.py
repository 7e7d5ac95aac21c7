"""The flags of every command that talks to Kafka."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any

import typer

from stream_sched.cli.console import say, warn
from stream_sched.cli.option_groups import Group
from stream_sched.wire.connection import DEFAULT_BROKER, DEFAULT_PREFIX, MECHANISMS, BrokerError, Connection


def setting(name: str, text: str, variable: str | None = None, **details: Any) -> Any:
    """A flag that an environment variable can stand in for."""
    envvar = f"STREAM_SCHED_{variable or name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=envvar, help=text, **details)


# There is no flag for the password itself: any user of the machine can read a command line.
def _connection(
    broker: Annotated[str, setting("broker", "Kafka; several with commas.", metavar="HOST:PORT")] = DEFAULT_BROKER,
    prefix: Annotated[str, setting("prefix", "The start of the topics' names.", metavar="NAME")] = DEFAULT_PREFIX,
    tls: Annotated[bool, setting("tls", "Connect with TLS. Any of the TLS files implies it.")] = False,
    tls_ca: Annotated[
        str | None, setting("tls-ca", "Trust these PEM certificates, not the system's.", metavar="FILE")
    ] = None,
    tls_cert: Annotated[str | None, setting("tls-cert", "A PEM client certificate.", metavar="FILE")] = None,
    tls_key: Annotated[
        str | None, setting("tls-key", "Its key, if that is not in the same file.", metavar="FILE")
    ] = None,
    sasl_mechanism: Annotated[
        str | None, setting("sasl-mechanism", f"One of {', '.join(MECHANISMS)}.", metavar="NAME")
    ] = None,
    username: Annotated[str | None, setting("username", "The SASL user.", metavar="NAME")] = None,
    password_file: Annotated[
        str | None,
        setting("password-file", "Holds the SASL password. Or put that in STREAM_SCHED_PASSWORD.", metavar="FILE"),
    ] = None,
) -> Connection:
    from stream_sched.wire.quiet import quiet_aiokafka
    from stream_sched.wire.unpacking import tolerate_any_header

    quiet_aiokafka()
    tolerate_any_header()
    return Connection.from_env(
        broker=broker,
        prefix=prefix,
        tls=tls,
        tls_ca=tls_ca,
        tls_cert=tls_cert,
        tls_key=tls_key,
        sasl_mechanism=sasl_mechanism,
        username=username,
        password_file=password_file,
    )


BrokerFlags = Annotated[Connection, Group(_connection)]


@asynccontextmanager
async def reporting_outages(connection: Connection) -> AsyncIterator[None]:
    """Says once that the broker is lost, and once that it is back."""
    from stream_sched.wire.quiet import watch_broker

    def tell(fault: BrokerError | None) -> None:
        if fault:
            warn(f"lost the broker, and trying again: {fault}")
        else:
            say("the broker is back")

    watch = asyncio.create_task(watch_broker(connection, tell))
    try:
        yield
    finally:
        watch.cancel()
