"""What keeps a worker from being ready. Each is logged once when it begins, and once when it ends."""

from __future__ import annotations

from stream_sched.stream import logs


class Halted(Exception):
    """Going on could lose an input or fork a schedule. The message gives the cause and the way forward."""


def held_back(place: str, offset: int) -> str:
    return (
        f"{place} is held at offset {offset} by a transaction that does not end, and no reader can pass it. "
        "If no producer has it open it hangs, as after a restart of Kafka 4.3 or 4.4 (KAFKA-20734): "
        "find it with `kafka-transactions.sh find-hanging`"
    )


class Problems:
    def __init__(self) -> None:
        self._by_part: dict[str, str] = {}

    def report(self, part: str, problem: str, cause: BaseException | None = None) -> None:
        """Parts that share a problem, such as a broker that is down, share one log line."""
        if problem not in self._by_part.values():
            logs.error(problem, cause)
        self._by_part[part] = problem

    def resolve(self, part: str) -> None:
        problem = self._by_part.pop(part, None)
        if problem is not None and problem not in self._by_part.values():
            logs.info("the problem is over", problem=problem)

    def forget(self, part: str) -> None:
        """The part has moved to another worker, with its problem."""
        self._by_part.pop(part, None)

    def current(self) -> list[str]:
        return sorted(set(self._by_part.values()))
