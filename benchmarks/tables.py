"""Results as Markdown."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

Row = Sequence[str | float]
Relation = Literal["≥", ">", "≤", "<"]
_HOLDS = {"≥": operator.ge, ">": operator.gt, "≤": operator.le, "<": operator.lt}


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Row]

    def __str__(self) -> str:
        rows: list[Row] = [self.header, ["---"] * len(self.header), *self.rows]
        cells = ([cell.replace("|", r"\|") if isinstance(cell, str) else number(cell) for cell in row] for row in rows)
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(row)} |" for row in cells), ""])


def number(value: float) -> str:
    """Whole if it is whole or large; otherwise to three digits."""
    return f"{value:,.0f}" if abs(value) >= 100 or float(value).is_integer() else f"{value:.3g}"


def target(measure: str, ours: float, yardstick: float, relation: Relation, goal: float) -> Row:
    """A row of `targets`: our figure over a yardstick from the same run, against the ratio aimed for."""
    ratio = ours / yardstick if yardstick else math.nan
    met = "yes" if _HOLDS[relation](ratio, goal) else "**no**"
    return measure, ours, yardstick, f"{ratio:.4g}", f"{relation} {goal:g}", met


def targets(title: str, rows: Sequence[Row]) -> Table:
    return Table(f"Targets: {title}", ["measure", "figure", "against", "ratio", "target", "met"], rows)


class Interval(NamedTuple):
    """A mean and the half-width of its 95% confidence interval, by Student's t."""

    mean: float
    half_width: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Interval:
        count = len(values)
        half_width = stats.t.ppf(0.975, count - 1) * stats.sem(values) if count > 1 else math.inf
        return cls(float(np.mean(values)), float(half_width))

    def __str__(self) -> str:
        spread = f" ± {number(float(f'{self.half_width:.2g}'))}" if math.isfinite(self.half_width) else ""
        return number(self.mean) + spread
