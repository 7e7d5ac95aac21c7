"""The `stream-sched` command."""

from stream_sched.cli.app import main

__all__ = ["main"]
