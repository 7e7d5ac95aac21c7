"""pymoo's stock NSGA-II on random keys, with the compiled decoder."""

from __future__ import annotations

from time import perf_counter
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.peers.decoder import Floats, Ints, Model, Plan, decode, objectives

POPULATION = 100
_TO_MINIMISE = np.array([-1, -1, 1])  # revenue, robustness, imaging time


def best_revenue(model: Model, generations: int, seed: int) -> tuple[Plan, list[tuple[float, float]]]:
    """On revenue and imaging time. Gives the richest plan, and the seconds and best revenue at each generation."""
    problem, trace = _Keys(model, objective_count=2), []
    began = perf_counter()

    def note(algorithm: Any) -> None:
        trace.append((perf_counter() - began, -float(algorithm.pop.get("F")[:, 0].min())))

    result = minimize(problem, NSGA2(POPULATION), ("n_gen", generations), seed=seed, callback=note)
    return decode(model, problem.jobs(result.X[result.F[:, 0].argmin()])), trace


def front(model: Model, seconds: float, seed: int) -> tuple[list[Plan], Floats]:
    """On our three objectives. Gives the front's plans, and their revenue, robustness and imaging seconds."""
    problem = _Keys(model, objective_count=3)
    result = minimize(problem, NSGA2(POPULATION), ("time", seconds), seed=seed)
    return [decode(model, problem.jobs(keys)) for keys in result.X], result.F * _TO_MINIMISE


class _Keys(Problem):  # type: ignore[misc]
    """A key a job gives their order. For a front, one more is the share of them tried, or every plan would be full."""

    def __init__(self, model: Model, objective_count: int) -> None:
        self._model, self._job_count, self._is_front = model, len(model.first_window) - 1, objective_count == 3
        super().__init__(n_var=self._job_count + self._is_front, n_obj=objective_count, xl=0.0, xu=1.0)
        objectives(model, np.arange(0), self._is_front)  # compiled before any clock starts

    def jobs(self, keys: Floats) -> Ints:
        tried = round(keys[-1] * self._job_count) if self._is_front else self._job_count
        return np.argsort(keys[: self._job_count])[:tried]

    def _evaluate(self, population: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        values = np.array([objectives(self._model, self.jobs(keys), self._is_front) for keys in population])
        out["F"] = (values * _TO_MINIMISE)[:, [0, 1, 2] if self._is_front else [0, 2]]
