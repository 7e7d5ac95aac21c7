"""What the scheduler has said of one alert so far."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable, Mapping
from typing import Any

from stream_sched.model.outputs import DeadLetter, Decision
from stream_sched.model.parsing import id_in


class AlertRefused(Exception):
    """An alert, or some of its tasks, became dead letters. `decisions` holds those of its other tasks."""

    def __init__(
        self, message: str, dead_letters: Iterable[DeadLetter] = (), decisions: Mapping[str, Decision] | None = None
    ) -> None:
        super().__init__(message)
        self.dead_letters = list(dead_letters)
        self.decisions = dict(decisions or {})


class Answer:
    def __init__(self, event: dict[str, Any]) -> None:
        names = [id_in(task) for task in event["tasks"]]
        self.event_id: str = event["id"]
        self.tasks = dict.fromkeys(name for name in names if name)
        self.decisions: dict[str, Decision] = {}
        self.complete = asyncio.Event()
        self.nameless = names.count(None)
        self._source: str | None = None
        self._letters: list[DeadLetter] = []

    def sent_as(self, source: str) -> None:
        self._source = source
        self.review()

    def hear(self, record: Decision | DeadLetter) -> None:
        """Take an output that this event caused. Call review() after some."""
        if record["type"] == "dead_letter":
            self._letters.append(record)
        elif record["task"] in self.tasks:  # not one that it displaced, nor a tile of its area
            self.decisions[record["task"]] = record

    def recalled(self, decisions: dict[str, Decision], letters: list[DeadLetter]) -> None:
        self.decisions, self._letters = decisions, letters
        self.complete.set()

    @property
    def dead_letters(self) -> list[DeadLetter]:
        """An earlier sending under this id counts only if that one was taken: a refused id may be used again."""
        own = [letter for letter in self._letters if letter["source"] == self._source]
        taken = [letter for letter in self._letters if letter["partial"] and letter.get("task") not in self.decisions]
        return own or (taken if self.decisions else [])

    @property
    def unanswered(self) -> list[str]:
        refused = {letter.get("task") for letter in self.dead_letters}
        return [name for name in self.tasks if name not in self.decisions and name not in refused]

    def review(self) -> None:
        letters = self.dead_letters
        all_tasks = not self.unanswered and sum("task" not in letter for letter in letters) >= self.nameless
        if all_tasks or any(not letter["partial"] for letter in letters):
            self.complete.set()


def decisions_of(answers: list[Answer]) -> dict[str, Decision]:
    """The decisions for all parts of an alert, in the order of its tasks. Raises AlertRefused."""
    decisions = {name: a.decisions[name] for a in answers for name in a.tasks if name in a.decisions}
    if letters := [letter for answer in answers for letter in answer.dead_letters]:
        more = f" (and {len(letters) - 1:,} more dead letters)" if len(letters) > 1 else ""
        raise AlertRefused(letters[0]["detail"] + more, letters, decisions)
    for answer in answers:
        if missing := answer.unanswered:
            cause = f"the event id {answer.event_id!r} was used before, without the task {missing[0]!r}"
            raise AlertRefused(f"{cause}: send that under a new event id", (), decisions)
    return decisions
