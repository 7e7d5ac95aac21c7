"""Where satellites are and what they can see. Only `Ephemeris` and its results load Numba."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stream_sched.orbits.elements import Orbit
from stream_sched.orbits.mean_elements import OrbitError

if TYPE_CHECKING:
    from stream_sched.orbits.ephemeris import Contacts, Ephemeris, Passes

__all__ = ["Contacts", "Ephemeris", "Orbit", "OrbitError", "Passes"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("stream_sched.orbits.ephemeris"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
