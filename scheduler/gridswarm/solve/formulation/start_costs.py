"""What starts cost."""

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.limits import TOLERANCE_H
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Commitment
from gridswarm.solve.curves.costs import plant_costs


def start_table(problem: Problem) -> tuple[Floats, Floats]:
    """(rank, unit): the hours off line from which each start cost applies, infinite past the last, and the costs."""
    terms = [unit.commitment or Commitment() for unit in problem.plant.units]
    ordered = np.asarray(problem.cells("operator_on").any(axis=0))
    shape = (1 + max((len(term.start_costs) for term in terms), default=0), len(terms))
    off_h, cost = np.full(shape, np.inf), np.zeros(shape)
    for index, term in enumerate(terms):
        steps, soonest_h = [(0.0, term.start_cost)], 0.0 if ordered[index] else term.min_down_h
        for entry in term.start_costs:
            # Only an order starts a unit within its minimum down time. Without one, an entry there replaces the others.
            steps = [(0.0, entry.cost)] if entry.off_h <= soonest_h else [*steps, (entry.off_h, entry.cost)]
        off_h[: len(steps), index], cost[: len(steps), index] = zip(*steps, strict=True)
    return off_h, cost


def start_fuel_cost(problem: Problem) -> Floats:
    """(period, unit): what the fuel of a start and its emissions cost, beside the table's cost."""
    return np.zeros(problem.available.shape) + problem.prices @ plant_costs(problem.plant).per_start.T


def start_cost(problem: Problem, on: Flags) -> float:
    now_h, was_on = problem.clock_h[:-1, None], np.vstack([problem.initial.on, on[:-1]])
    if not (on & ~was_on).any():
        return 0.0
    off_h, cost = start_table(problem)
    stopped_h = np.where(was_on & ~on, now_h, np.where(problem.initial.on, -np.inf, -problem.initial.unchanged_h))
    period, unit = np.nonzero(on & ~was_on)
    rested_h = (now_h - np.maximum.accumulate(stopped_h))[period, unit]
    rank = ((rested_h + TOLERANCE_H >= off_h[:, unit]) & np.isfinite(off_h[:, unit])).sum(axis=0) - 1
    return float(cost[rank, unit].sum() + start_fuel_cost(problem)[period, unit].sum())
