from aiokafka import ConsumerRecord, TopicPartition

from stream_sched.stream.inbox import Lane


def record(offset, value=b"{}"):
    return ConsumerRecord("topic", 0, offset, 0, 0, b"eo", value, None, 2, len(value), ())


def test_a_lane_takes_only_the_record_whose_turn_it_is():
    lane = Lane(TopicPartition("topic", 0), 5)
    for offset in (4, 5, 5, 7, 6, 9):
        lane.deliver(record(offset))
    assert [waiting.offset for waiting in lane.waiting] == [5, 6]
    assert (lane.position, lane.next_offset, lane.lag) == (5, 7, 5)


def test_a_flood_leaves_only_a_bounded_part_in_memory():
    for value, most in ((b"{}", 5_000), (bytes(2**20), 4)):
        lane = Lane(TopicPartition("topic", 0), 0)
        for offset in range(20_000):
            lane.deliver(record(offset, value))
        assert (len(lane.waiting), lane.lag) == (most, 20_000)
