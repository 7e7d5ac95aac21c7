"""What becomes of one baseline when emergencies arrive under a given policy."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.cases import Case, Line
from benchmarks.session import Session


class Outcome(NamedTuple):
    front_size: int
    baseline_revenue: float
    revenue: float
    served: int
    promptly: int
    slid: int
    moved: int
    dropped: int
    merges: int
    imaging_s: float
    roll_deg: float  # the mean size, over every observation

    @property
    def disturbance(self) -> int:
        return self.slid + self.moved + self.dropped


class Trial:
    """The baseline is searched once. Each `outcome` starts again from it."""

    def __init__(self, case: Case) -> None:
        self._opening = case.first_baseline()
        self._session = Session(self._opening.lines)

    def outcome(self, emergencies: Sequence[Line], **policy: Any) -> Outcome:
        fleet = self._opening.with_policy(**policy).of_type("fleet")[-1].event
        session = self._session.branch([Line.of(fleet | {"id": "policy of the trial"}), *emergencies])
        verdict, deltas = session.verdict(), session.outputs("delta")
        rolls_deg: dict[str, float] = {}
        for delta in deltas:
            rolls_deg |= {o["id"]: abs(o["roll_deg"]) for o in delta["added"] + delta["changed"]}
            for name in delta["removed"]:
                del rolls_deg[name]
        slid, moved, dropped = (
            sum(delta["disturbance"][kind] for delta in deltas) for kind in ("slid", "moved", "dropped")
        )
        urgent = {task["id"] for line in emergencies for task in line.event["tasks"]}
        return Outcome(
            front_size=len(session.baseline()["baseline"]["front"]),
            baseline_revenue=verdict.baseline.revenue,
            revenue=verdict.final.revenue,
            served=verdict.emergencies.served,
            promptly=verdict.emergencies.served_promptly,
            slid=slid,
            moved=moved,
            dropped=dropped,
            merges=len({d["task"] for d in session.outputs("decision") if d.get("method") == "merge"} & urgent),
            imaging_s=verdict.final.imaging_s,
            roll_deg=fmean(rolls_deg.values() or [0]),
        )
