"""Every bad input has its dead letter, and no other input has one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from stream_sched.model.outputs import DeadLetter
from stream_sched.model.parsing import id_in, parse_record
from stream_sched.model.refusals import Refusal, Refused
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
        self._accepted: dict[str | None, Entry] = {}

    def accept(self, entry: Entry) -> None:
        self._accepted[id_in(entry.record)] = entry

    def claim(self, entry: Entry, refusals: Sequence[Refusal]) -> Breaches:
        for refusal in refusals:
            subject = _Subject(id_in(entry.record), refusal.partial, refusal.task, refusal.satellite)
            if self._unclaimed[subject]:
                self._unclaimed[subject] -= 1
            else:
                yield Rule.MISSING_DEAD_LETTER, f"{entry.source} is bad, but has no dead letter: {refusal.detail}"

    def check_rest(self, *, recorded: bool) -> Breaches:
        """A recorded log leaves out the inputs that were refused whole, so their letters have no line in it."""
        for letter in reversed(self._letters):
            subject = _Subject.of(letter)
            unclaimed = self._unclaimed[subject] > 0
            self._unclaimed[subject] -= 1
            if letter["reason"] == "internal_error":
                yield Rule.FALSE_DEAD_LETTER, f"the scheduler failed on {letter['source']}: {letter['detail']}"
            elif unclaimed and (not recorded or self._is_of_an_accepted_input(letter)):
                yield Rule.FALSE_DEAD_LETTER, f"the log gives no cause to refuse {letter['source']}: {letter['detail']}"

    def _is_of_an_accepted_input(self, letter: DeadLetter) -> bool:
        entry = self._accepted.get(letter["cause"])
        if entry is None or letter["input_cut"]:
            return False
        try:
            quoted = parse_record(letter["input"])
        except Refused:
            return False
        if letter["partial"]:
            return quoted in entry.record.get("tasks", entry.record.get("satellites", ()))
        return quoted.items() <= entry.record.items() and letter["time"] == entry.record.get("received")
