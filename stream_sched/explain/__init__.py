"""Why a task stands where it does: its history, and what each of its windows held."""

from stream_sched.explain.story import Explanation, Story
from stream_sched.explain.windows import WindowVerdict

__all__ = ["Explanation", "Story", "WindowVerdict"]
