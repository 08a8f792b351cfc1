"""Seeded trials of one method on one problem."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import SolverError
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Milestone
from gridswarm.solve import SolveOptions, solve
from gridswarm.solve.control import Control
from gridswarm.solve.search.papers import ADDED
from gridswarm.studies.workers import Workers

_warmed_up: set[str] = set()


@dataclass(frozen=True)
class Trial:
    cost: float
    """As the checker finds it; infinite if the schedule falls short or none was made."""
    seconds: float
    convergence: tuple[Milestone, ...] = ()

    @property
    def evaluations(self) -> int:
        return max((milestone.evaluations for milestone in self.convergence), default=0)


def run_trials(problem: Problem, options: SolveOptions, count: int, workers: Workers) -> Iterator[Trial]:
    """One trial per seed, from `options.seed` on. A trial cut short by a stop is left out."""
    seeded = [replace(options, seed=options.seed + trial, bound=False, threads=1) for trial in range(count)]
    return workers.map(partial(_trial, problem), seeded, here=options.method in ADDED)


def statistics(trials: list[Trial]) -> dict[str, float | None]:
    """Costs are those of the feasible trials."""
    costs = np.array([trial.cost for trial in trials if trial.cost < math.inf])
    figures: dict[str, Callable[[Floats], Any]] = {
        "best": np.min,
        "median": np.median,
        "mean": np.mean,
        "worst": np.max,
        "std": _deviation,
    }
    return {
        **{name: float(figure(costs)) if len(costs) else None for name, figure in figures.items()},
        "feasible": len(costs),
        "trials": len(trials),
        "seconds": float(np.mean([trial.seconds for trial in trials])),
        "evaluations": float(np.mean([trial.evaluations for trial in trials])) or None,
    }


def _deviation(costs: Floats) -> float:
    return float(costs.std(ddof=1)) if len(costs) > 1 else 0.0


def _trial(problem: Problem, options: SolveOptions, stop: Event) -> Trial:
    if options.method not in _warmed_up:
        # A run that stops at once loads the method's libraries and kernels, which no trial should pay for.
        stopped = Event()
        stopped.set()
        _solve_once(problem, options, stopped)
        _warmed_up.add(options.method)
    return _solve_once(problem, options, stop)


def _solve_once(problem: Problem, options: SolveOptions, stop: Event) -> Trial:
    clock = Control()
    try:
        schedule = solve(problem, options, stop=stop).schedule
    except SolverError:
        return Trial(math.inf, clock.elapsed_s)
    own_work = schedule.status != "short" and schedule.fallback is None
    return Trial(schedule.total_cost if own_work else math.inf, schedule.solve_seconds, schedule.convergence)
