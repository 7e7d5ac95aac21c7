"""Revenue against time, a panel a case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

_COLOURS = {"stream-sched": "#0072b2", "pymoo": "#d55e00", "HiGHS": "#009e73", "greedy": "#555555"}


class Panel(NamedTuple):
    name: str
    curves: Mapping[str, Sequence[tuple[float, float]]]  # by solver: seconds and revenue
    bound: float | None


def draw(panels: Sequence[Panel], path: Path) -> None:
    figure = Figure(figsize=(4.2 * len(panels), 3.6), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        curves = {solver: points for solver, points in panel.curves.items() if points}
        for solver, points in curves.items():
            seconds, revenue = zip(*points, strict=True)
            style = "o-" if solver in ("stream-sched", "greedy") else "-"
            steps = "default" if solver == "stream-sched" else "steps-post"
            axes.plot(seconds, revenue, style, drawstyle=steps, color=_COLOURS[solver], label=solver, markersize=4)
        if panel.bound is not None:
            axes.axhline(panel.bound, color="black", linestyle=":", label="upper bound")
        # A solver's first, nearly empty plans would flatten the rest.
        finals = [points[-1][1] for points in curves.values()]
        top = max([*finals, panel.bound or 0])
        axes.set(
            title=panel.name, xscale="log", xlabel="seconds", ylabel="revenue", ylim=(0.93 * min(finals), 1.01 * top)
        )
        axes.grid(alpha=0.25)
        axes.legend(fontsize="small", loc="best")
    figure.savefig(path, dpi=110)
