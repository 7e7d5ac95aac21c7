"""The deterministic core: events in, outputs out. It has no socket, file or clock."""

from stream_sched.engine.baseline import Search, SearchAbandoned
from stream_sched.engine.engine import Engine, FleetStatus, Step
from stream_sched.engine.storage import Checkpoint, FormatError
from stream_sched.engine.warm_up import warm_up

__all__ = ["Checkpoint", "Engine", "FleetStatus", "FormatError", "Search", "SearchAbandoned", "Step", "warm_up"]
