"""Which task a person means: people know a town's name or an alert's title, not its id."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from stream_sched.logs import LogLine
from stream_sched.model.parsing import id_in, parse_record
from stream_sched.model.refusals import Refused


def names_in(lines: Iterable[LogLine]) -> dict[str, set[str]]:
    """The id of each task that a log sends or cancels, and what it goes by: that id and the texts of its `meta`."""
    names: dict[str, set[str]] = {}
    for line in lines:
        with suppress(Refused):
            tasks = parse_record(line.data).get("tasks")
            for task in tasks if isinstance(tasks, list) else ():
                if name := task if isinstance(task, str) else id_in(task):
                    meta = task.get("meta") if isinstance(task, dict) else None
                    texts = (name, *(meta.values() if isinstance(meta, dict) else ()))
                    names.setdefault(name, set()).update(text.casefold() for text in texts if isinstance(text, str))
    return names


def tasks_meant(wanted: str, names: dict[str, set[str]]) -> list[str]:
    """By the strictest rule that finds any: an id or a tile's id, a whole name, a part of one."""
    if wanted in names or wanted.rpartition("#")[0] in names:
        return [wanted]
    folded = wanted.casefold()
    whole = [name for name, texts in names.items() if folded in texts]
    return whole or [name for name, texts in names.items() if any(folded in text for text in texts)]
