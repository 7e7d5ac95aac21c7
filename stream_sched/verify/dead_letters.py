"""Every bad input has its dead letter, and no other input has one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from stream_sched.model.outputs import DeadLetter
from stream_sched.model.parsing import id_in
from stream_sched.model.refusals import Refusal
from stream_sched.model.times import parse_time
from stream_sched.verify.screening import Entry
from stream_sched.verify.verdict import Breaches, Rule


class _Subject(NamedTuple):
    """What is refused. A letter's `source` will not do: logs are renamed, piped and recorded."""

    cause: str | None
    partial: bool
    task: str | None
    satellite: str | None

    @classmethod
    def of(cls, letter: DeadLetter) -> _Subject:
        return cls(letter["cause"], letter["partial"], letter.get("task"), letter.get("satellite"))


class DeadLetters:
    """One fleet's letters, ticked off as the log is read."""

    def __init__(self, letters: Sequence[DeadLetter]) -> None:
        self._letters = letters
        self._unclaimed = Counter(map(_Subject.of, letters))
        self._first_ms: dict[_Subject, int] = {}
        for time_ms, subject in ((parse_time(letter["time"]), _Subject.of(letter)) for letter in letters):
            self._first_ms[subject] = min(time_ms, self._first_ms.get(subject, time_ms))
        self._accepted: set[str] = set()

    def accept(self, event_id: str) -> None:
        self._accepted.add(event_id)

    def claim_whole(self, entry: Entry, now_ms: int) -> bool:
        """Whether there is a letter for the whole event."""
        return self._tick_off_by(now_ms, _Subject(_cause(entry), False, None, None))

    def claim_task(self, entry: Entry, now_ms: int, task: str) -> bool:
        """Whether there is a letter for one task of the event."""
        return self._tick_off_by(now_ms, _Subject(_cause(entry), True, task, None))

    def claim(self, entry: Entry, refusals: Sequence[Refusal]) -> Breaches:
        for refusal in refusals:
            if not self._tick_off(_Subject(_cause(entry), refusal.partial, refusal.task, refusal.satellite)):
                yield Rule.MISSING_DEAD_LETTER, f"{entry.source} is bad, but has no dead letter: {refusal.detail}"

    def check_rest(self, *, recorded: bool) -> Breaches:
        """A recorded log leaves out what was lost or is no JSON object, and baselines sent from outside.

        Not every recorded log can be told from a plain one, so a letter that names no input is always trusted.
        """
        for letter in reversed(self._letters):
            never_applied = letter["cause"] not in self._accepted or '"baseline"' in letter["input"]
            left_out = letter["cause"] is None or (recorded and never_applied)
            if letter["reason"] == "internal_error":
                yield Rule.FALSE_DEAD_LETTER, f"the scheduler failed on {letter['source']}: {letter['detail']}"
            elif self._tick_off(_Subject.of(letter)) and not left_out:
                yield Rule.FALSE_DEAD_LETTER, f"the log gives no cause to refuse {letter['source']}: {letter['detail']}"

    def _tick_off_by(self, now_ms: int, subject: _Subject) -> bool:
        """A later letter is about a later input with the same id."""
        return self._first_ms.get(subject, now_ms) <= now_ms and self._tick_off(subject)

    def _tick_off(self, subject: _Subject) -> bool:
        self._unclaimed[subject] -= 1
        return self._unclaimed[subject] >= 0


def _cause(entry: Entry) -> str | None:
    horizon = id_in(entry.record, "horizon") if entry.record.get("type") == "baseline" else None
    return horizon or id_in(entry.record)
