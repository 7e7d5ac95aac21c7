"""Structured logs: one JSON object a line, on standard error."""

from __future__ import annotations

import json
import logging
import sys
import threading
import time
from collections import Counter

from stream_sched.model.times import format_time

_REPEAT_AFTER_S = 1.0

_logger = logging.getLogger(__name__)
_warned_at: dict[str, float] = {}
_left_out: Counter[str] = Counter()


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": format_time(round(record.created * 1000)),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {"logger": record.name}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)  # pure ASCII, so users' ids cannot drive a terminal


def configure(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    # The Kafka clients log thousands of errors while a broker restarts, and passwords at their debug level.
    libraries = logging.WARNING if level == "debug" else logging.CRITICAL + 1
    logging.basicConfig(handlers=[handler], level=libraries, force=True)
    logging.captureWarnings(True)
    # Faust's consumer thread ends with an exception if it is stopped while the broker is away.
    threading.excepthook = lambda failure: debug("a thread failed", cause=repr(failure.exc_value))
    sys.unraisablehook = lambda failure: debug("a clean-up failed", cause=repr(failure.exc_value))
    for logger in (_logger, logging.getLogger("stream_sched.engine")):
        logger.setLevel(level.upper())


def debug(message: str, **fields: object) -> None:
    _logger.debug(message, extra={"fields": fields})


def info(message: str, **fields: object) -> None:
    _logger.info(message, extra={"fields": fields})


def warning(message: str, **fields: object) -> None:
    """At most one a second of each message, since inputs cause them. The next says how many were left out."""
    now = time.monotonic()
    if message in _warned_at and now - _warned_at[message] < _REPEAT_AFTER_S:
        _left_out[message] += 1
        return
    _warned_at[message] = now
    if left_out := _left_out.pop(message, 0):
        fields["left_out"] = left_out
    _logger.warning(message, extra={"fields": fields})


def error(message: str, cause: BaseException | None = None, **fields: object) -> None:
    _logger.error(message, exc_info=cause, extra={"fields": fields})
