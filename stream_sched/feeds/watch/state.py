"""What a watcher remembers, and the file in which that outlives it."""

from __future__ import annotations

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import orjson
from pydantic import TypeAdapter, ValidationError

from stream_sched.feeds.alerts.hazards import Hazard
from stream_sched.feeds.errors import FeedError, shown
from stream_sched.feeds.watch.fetching import Validators

FORMAT = 1
MAX_STATE_BYTES = 16 * 2**20
_HAZARD = TypeAdapter(Hazard)


@dataclass
class State:
    format: int
    fleet: str
    rules: str  # a digest of the severity table: under another, an unchanged feed must be read again
    validators: dict[str, Validators] = field(default_factory=dict)
    hazards: list[Hazard] = field(default_factory=list)  # heard of longest ago first


_STATE = TypeAdapter(State)


def most_recent(hazards: list[Hazard], max_bytes: int = MAX_STATE_BYTES) -> list[Hazard]:
    """As many as fit. One that is forgotten is at worst sent again, under an id that the scheduler knows."""
    for kept, hazard in enumerate(reversed(hazards)):
        max_bytes -= len(_HAZARD.dump_json(hazard)) + 1
        if max_bytes < 0:
            return hazards[len(hazards) - kept :]
    return hazards


def load_state(path: Path | None, fleet: str, rules: str) -> State:
    """Raises FeedError rather than overwrite a file that is something else."""
    data = b""
    if path and path.exists():
        if not path.is_file():
            raise FeedError(f"{path} cannot hold the state: it is not a file")
        with path.open("rb") as file:
            data = file.read(2 * MAX_STATE_BYTES)
    if not data.strip():
        return State(FORMAT, fleet, rules)
    try:
        stored = orjson.loads(data)
        if stored["format"] > FORMAT:
            raise FeedError(f"{path} was written by a newer release (format {stored['format']}): upgrade stream-sched")
        state = _STATE.validate_python(stored)
    except (orjson.JSONDecodeError, ValidationError, LookupError, TypeError):
        raise FeedError(f"{path} is not a watcher's state: name another file, or delete it to start afresh") from None
    if state.fleet != fleet:
        raise FeedError(f"{path} is the state for the fleet {shown(state.fleet)}: give each fleet a file of its own")
    return state if state.rules == rules else State(FORMAT, fleet, rules, hazards=state.hazards)


def save_state(path: Path, state: State) -> None:
    """A crash leaves the old file or the new, whole. Raises FeedError."""
    draft = None
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as file:
            draft = Path(file.name)
            file.write(_STATE.dump_json(state))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise FeedError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft:
            draft.unlink(missing_ok=True)
