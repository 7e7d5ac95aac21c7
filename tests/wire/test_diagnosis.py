import asyncio
import socket

import pytest

from deploy.jars import HOST
from stream_sched.wire import diagnosis
from stream_sched.wire.connection import BrokerError, BrokerUnreachable, Connection
from stream_sched.wire.diagnosis import check_connection
from tests.kafka.running import asynchronous


def fault_of(connection):
    with pytest.raises(BrokerError) as raised:
        asyncio.run(check_connection(connection))
    return raised.value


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
