"""Checks a run against every rule. It shares no placement code with the scheduler."""

from stream_sched.verify.audit import verify
from stream_sched.verify.verdict import Fault, Rule, Verdict

__all__ = ["Fault", "Rule", "Verdict", "verify"]
