import asyncio

import pytest
from aiokafka.consumer import fetcher
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.memory_records import MemoryRecords

from stream_sched.wire.admin import ensure_topics
from stream_sched.wire.topics import Topics
from stream_sched.wire.unpacking import tolerate_any_header
from tests.kafka.odd import send_with_latin_1_header
from tests.kafka.running import messages_on


@pytest.mark.parametrize("codec", ["NONE", "GZIP", "SNAPPY", "LZ4", "ZSTD"])
def test_a_header_whose_name_is_not_utf_8_costs_no_record_of_its_batch(connection, monkeypatch, codec):
    topic, values = Topics(connection.prefix).emergency, [letter * 200 for letter in (b"a", b"b", b"c")]
    asyncio.run(ensure_topics(connection, 1))
    code = getattr(DefaultRecordBatch, f"CODEC_{codec}")
    send_with_latin_1_header(connection, topic, values[1], between=values[::2], codec=code)
    monkeypatch.setattr(fetcher, "MemoryRecords", MemoryRecords)
    with pytest.raises(UnicodeDecodeError):
        messages_on(connection, topic)
    tolerate_any_header()
    messages = messages_on(connection, topic)
    assert [message.value for message in messages] == values
    assert [dict(message.headers) for message in messages] == [{}, {"r\ufffdgion": b"x"}, {}]
