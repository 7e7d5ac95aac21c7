import random

import orjson
import pytest

from stream_sched.wire.chunks import MAX_VALUE_BYTES, CompactedSplitter, Joiner, split, whole_key


def value_of(size_bytes, seed=0):
    return random.Random(seed).randbytes(size_bytes)


def joined(pieces):
    joiner = Joiner()
    return [whole for piece in pieces if (whole := joiner.add(0, piece.value)) is not None]


def compacted(pieces):
    last = {piece.key: i for i, piece in enumerate(pieces)}
    return [piece for i, piece in enumerate(pieces) if last[piece.key] == i and piece.value is not None]


def test_a_value_that_fits_is_sent_as_it_is():
    value = value_of(MAX_VALUE_BYTES)
    assert split(b"eo", value) == CompactedSplitter().split(b"eo", value) == [(b"eo", value)]


@pytest.mark.parametrize("size_bytes", [MAX_VALUE_BYTES + 1, 1_440_000, 5_000_000])
def test_chunks_are_json_objects_within_the_limit_that_join_again(size_bytes):
    value, longest_key = value_of(size_bytes), ("\x01" * 256).encode()
    pieces = split(longest_key, value)
    assert {orjson.loads(piece.value)["type"] for piece in pieces} == {"chunk"}
    assert max(len(piece.value) for piece in pieces) <= MAX_VALUE_BYTES
    assert joined(pieces) == [value]


def test_partitions_are_joined_apart():
    values, joiner = [value_of(2_000_000, seed) for seed in range(2)], Joiner()
    pairs = zip(*(split(b"eo", value) for value in values), strict=True)
    assert [joiner.add(n, piece.value) for pair in pairs for n, piece in enumerate(pair)][-2:] == values


def test_a_reader_that_starts_inside_a_value_or_misses_a_chunk_gets_only_whole_ones():
    first, second, third = (split(b"eo", value_of(2_000_000, seed)) for seed in range(3))
    assert joined([*first[1:], second[0], second[2], *third]) == [value_of(2_000_000, 2)]


def test_an_altered_chunk_does_not_give_an_altered_value():
    *good, last = split(b"eo", value_of(2_000_000))
    altered = last._replace(value=orjson.dumps(orjson.loads(last.value) | {"data": "AAAA"}))
    assert joined([*good, altered]) == [altered.value]


def test_compaction_leaves_exactly_the_latest_value_whatever_the_sizes_before():
    splitter, log = CompactedSplitter(), []
    for seed, size_bytes in enumerate([3_000_000, 1_500_000, 10, 2_200_000, 4_000_000, 20]):
        value = value_of(size_bytes, seed)
        log += splitter.split(b"eo", value)
        assert [piece.value for piece in compacted(log)] == [piece.value for piece in split(b"eo", value)]
    assert {whole_key(piece.key) for piece in log} == {b"eo"}


def test_chunks_left_by_an_earlier_worker_do_no_harm():
    latest = value_of(1_500_000, 1)
    log = CompactedSplitter().split(b"eo", value_of(4_000_000)) + CompactedSplitter().split(b"eo", latest)
    assert joined(compacted(log)) == [latest]
