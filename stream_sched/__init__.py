"""An event-driven scheduler for Earth-observation satellites.

The names here and in `stream_sched.client` are the public API. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from stream_sched._version import __version__

if TYPE_CHECKING:
    from stream_sched.api import Scheduler, replay
    from stream_sched.logs import LogError, read_events
    from stream_sched.model.outputs import DeadLetter, Decision, Delta, Observation, Output, Snapshot, encode
    from stream_sched.model.schedule import ChainError, Schedule
else:

    def __getattr__(name: str) -> object:
        # Imported on first use, so that an uploader or `--help` does not wait for Numba.
        if name in __all__:
            for module in ("logs", "model.outputs", "model.schedule", "api"):
                if hasattr(found := import_module(f"stream_sched.{module}"), name):
                    return getattr(found, name)
        raise AttributeError(f"module 'stream_sched' has no attribute {name!r}")


__all__ = [
    "ChainError",
    "DeadLetter",
    "Decision",
    "Delta",
    "LogError",
    "Observation",
    "Output",
    "Schedule",
    "Scheduler",
    "Snapshot",
    "__version__",
    "encode",
    "read_events",
    "replay",
]
