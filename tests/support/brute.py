"""The best schedule of a tiny plant, by trying a grid of outputs on the checker. No solver is called."""

from itertools import product

import numpy as np

from gridswarm.check import check
from gridswarm.model.schedule import Dispatch
from tests.support.build import make_dispatch
from tests.support.fleets import no_worse, rank_of


def cheapest_on_a_grid(problem, points):
    """Two units in one area without losses: the first takes grid values and the second closes the balance."""
    first, second = problem.plant.units
    costs = []
    for path in product(np.linspace(first.min_mw, first.max_mw, points), repeat=len(problem.horizon)):
        dispatch = make_dispatch(problem, {first.name: path, second.name: problem.load_mw[:, 0] - path})
        verdict = check(problem, dispatch)
        if not verdict.violations:
            costs.append(verdict.ledger.total_cost)
    return min(costs, default=None)


def best_rank(problem):
    """Two units and at most one store, in one area without losses. In each period the store is idle or at its limit,
    one unit is off or at a limit, and the other is off or closes the balance as far as it can."""
    best, nothing = (np.inf,) * 5, np.zeros((len(problem.horizon), 0))
    for rows in product(*(_rows(problem, period) for period in range(len(problem.horizon)))):
        mw = np.array(rows)
        dispatch = Dispatch(np.nan_to_num(mw[:, :2]), ~np.isnan(mw[:, :2]), nothing, nothing, mw[:, 2:])
        verdict = check(problem, dispatch)
        if not verdict.faults and not no_worse(best, rank := rank_of(problem, verdict.ledger)):
            best = rank
    return best


def _rows(problem, period):
    """The two outputs, NaN for a unit that is off, and then the store's."""
    low_mw, high_mw, rows = problem.min_mw[period], problem.max_mw[period], set()
    runs = [
        [True, False] if available and unit.commitment else [available]
        for unit, available in zip(problem.plant.units, problem.available[period], strict=True)
    ]
    stores_mw = product(*((-store.charge_mw, 0.0, store.discharge_mw) for store in problem.plant.storage))
    for on, stored_mw, closer, limit_mw in product(product(*runs), stores_mw, (0, 1), (low_mw, high_mw)):
        mw = limit_mw * on
        mw[closer] = np.clip(
            problem.load_mw[period, 0] - sum(stored_mw) - mw[1 - closer], low_mw[closer], high_mw[closer]
        )
        rows.add((*(mw[unit] if on[unit] else np.nan for unit in (0, 1)), *stored_mw))
    return rows
