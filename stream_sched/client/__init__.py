"""For programs that talk to a running scheduler: a Publisher sends alerts, a Mirror follows a fleet's schedule."""

from stream_sched.client._answer import AlertRefused
from stream_sched.client._chain import Change
from stream_sched.client._mirror import Mirror
from stream_sched.client._publisher import Publisher
from stream_sched.wire.connection import BrokerError, Connection

__all__ = ["AlertRefused", "BrokerError", "Change", "Connection", "Mirror", "Publisher"]
