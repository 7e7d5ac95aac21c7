"""Kafka accepts any bytes as a header's name. aiokafka raises unless they are UTF-8, and never gets past the record."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy


def tolerate_any_header() -> None:
    """In every consumer of this process. For a program of ours, which may read inputs; not for the library."""
    fetcher.MemoryRecords = Batches


class Batches(_MemoryRecordsPy):  # type: ignore[misc]
    """The batches of one fetch, for aiokafka's PartitionRecords. A header's bad bytes become U+FFFD."""

    def next_batch(self) -> _Batch:
        data = self._next_slice
        return _Batch(super().next_batch(), data)


class _Batch:
    """aiokafka's compiled batch, until that fails."""

    def __init__(self, compiled: Any, data: memoryview) -> None:
        self._compiled, self._data = compiled, data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)

    def __next__(self) -> Any:
        return next(self._compiled)

    def __iter__(self) -> Iterator[Any]:
        try:
            yield from self._compiled
        except UnicodeDecodeError:
            yield from _LenientBatch(self._data)  # PartitionRecords skips the offsets that it has had


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()  # uncompresses
        self._buffer = _LenientBytes(self._buffer)
        return self


class _LenientBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return _LenientBytes(found) if isinstance(index, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
