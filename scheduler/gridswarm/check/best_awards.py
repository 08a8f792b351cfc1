"""Awards for a schedule that states none, such as a table of outputs: those that leave the least reserve short."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gridswarm.check.ratings import ratings_of
from gridswarm.check.reserves import holder_limits
from gridswarm.check.storage import check_storage
from gridswarm.check.units import Running
from gridswarm.model.arrays import Floats
from gridswarm.model.awards import plant_awards
from gridswarm.model.errors import SolverError
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch


def with_best_awards(problem: Problem, dispatch: Dispatch) -> Dispatch:
    """One linear program. A period's columns are the awards, the units' part in their areas' own reserve, each
    product's total, and what each product and each area lacks."""
    awards, running = plant_awards(problem.plant), Running(problem, dispatch, ratings_of(problem.plant))
    (periods, units), (products, areas) = running.mw.shape, awards.areas.shape
    sizes = [len(awards.names), units, products, products, areas]
    every, edges = sparse.eye_array(sum(sizes), format="csr"), np.cumsum(sizes)
    award, own, total, short, own_short = (every[end - size : end] for end, size in zip(edges, sizes, strict=True))
    holders = units + len(problem.plant.storage)
    by_holder, by_product = _adding(awards.holder, holders), _adding(awards.product, products)
    rows: list[tuple[sparse.csr_array, Floats]] = [
        (total - by_product @ award, np.zeros((periods, products))),
        (-total - short, -problem.required_mw),
        (-sparse.csr_array(running.ratings.unit_areas.T) @ own - own_short, -problem.reserve_mw),
        (own, running.reserve_mw()),
    ]
    for limit in holder_limits(running, dispatch.storage_mw, check_storage(problem, dispatch.storage_mw)[0]):
        used = by_holder @ sparse.diags_array(limit.weight[awards.product, awards.holder]) @ award
        rows.append((used + sparse.eye_array(holders, units) @ own * limit.counts_own, limit.most))
    for product in np.flatnonzero(awards.covered.any(axis=1)):
        lost = np.flatnonzero(awards.covered[product])
        its_own = by_holder @ sparse.diags_array(1.0 * (awards.product == product)) @ award
        rows.append((its_own.tocsr()[lost] - (total + short)[[product] * len(lost)], -running.mw[:, lost]))

    matrix = sparse.kron(sparse.eye_array(periods), sparse.vstack([terms for terms, _ in rows]), format="csr")
    most = np.hstack([most for _, most in rows]).ravel()
    cost = np.tile(np.arange(sum(sizes)) >= edges[2], periods) * 1.0
    found = linprog(cost, matrix[np.isfinite(most)], most[np.isfinite(most)])
    if not found.success:
        raise SolverError(f"The reserve that the schedule can hold was not found: {found.message}")
    return replace(dispatch, award_mw=found.x.reshape(periods, -1)[:, : sizes[0]].clip(min=0.0))


def _adding(group: np.ndarray, groups: int) -> sparse.csr_array:
    """The matrix that adds up the awards of each group."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(groups, len(group)))
