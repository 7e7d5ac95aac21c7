"""Horizons that the service opens by itself, so that a fleet can run unattended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stream_sched.engine import FleetStatus
from stream_sched.model.times import format_time

# Tasks that miss a horizon wait a whole period, so it is held back a little for those already on their way.
_LOOKS = 2
_LOOKS_WITH_BACKLOG = 15


@dataclass(frozen=True)
class Cadence:
    """Horizons end at whole multiples of the period since 1970: at midnight UTC, if it is a day."""

    period_ms: int
    lead_ms: int

    def next_horizon(self, fleet: str, now_ms: int, planned_until_ms: int | None) -> dict[str, Any] | None:
        """The event that keeps a fleet planned beyond the lead, if it needs one. Time that has passed is skipped."""
        planned_until_ms = now_ms if planned_until_ms is None else planned_until_ms
        if planned_until_ms > now_ms + self.lead_ms:
            return None
        end = format_time(((now_ms + self.lead_ms) // self.period_ms + 1) * self.period_ms)
        return {
            "type": "horizon",
            "id": f"horizon-until-{end}",
            "fleet": fleet,
            "time": format_time(now_ms),
            "start": format_time(max(planned_until_ms, now_ms)),
            "end": end,
        }


class Opener:
    """Looks at a partition's fleets every few seconds, and says which horizons to open."""

    def __init__(self, cadence: Cadence) -> None:
        self._cadence = cadence
        self._looks: Counter[str] = Counter()
        self._last_id: dict[str, str] = {}

    def look(self, fleets: Mapping[str, FleetStatus], now_ms: int | None, *, backlog: bool) -> list[dict[str, Any]]:
        """With no `now_ms`, each fleet goes by its own clock."""
        events = []
        for fleet, status in fleets.items():
            fleet_now_ms = (status.clock_ms or 0) if now_ms is None else now_ms
            event = self._cadence.next_horizon(fleet, fleet_now_ms, status.horizon_end_ms) if status.defined else None
            if event is None or event["id"] == self._last_id.get(fleet):  # one that was refused is not sent again
                self._looks.pop(fleet, None)
                continue
            self._looks[fleet] += 1
            if self._looks[fleet] >= (_LOOKS_WITH_BACKLOG if backlog else _LOOKS):
                self._last_id[fleet] = event["id"]
                events.append(event)
        return events
