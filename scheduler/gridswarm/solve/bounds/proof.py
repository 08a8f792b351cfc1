"""The best bound that an effort buys."""

from collections.abc import Callable

from gridswarm.model.arrays import Floats
from gridswarm.model.limits import OPTIMAL_GAP
from gridswarm.solve.bounds.branch_and_bound import close_gap
from gridswarm.solve.bounds.lagrangian import ascend, bound_at
from gridswarm.solve.dispatch.answer import Answer
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.dispatch.qp import relax


def prove_bound(
    fixed: FixedCommitment, known: Point, effort: float, expired: Callable[[], bool], multipliers: Floats | None = None
) -> Answer:
    """The known point, or a cheaper one met on the way, with a bound. Given `multipliers` are raised already.

    `known` misses nothing. `fixed` is tightened, and its ramp choices are open.
    """
    if multipliers is None:
        multipliers = ascend(fixed, known, relax(fixed), effort, expired)
    bound, cost = bound_at(fixed, known.mw, multipliers, 0.005 if expired() else min(effort, 1.0)), known.rank.cost
    # The branching holds the set points, which a network's ties are among.
    has_free_ties = fixed.layout.has_network and bool(fixed.problem.plant.ties)
    if len(fixed.hours) > 1 or has_free_ties or cost - bound <= OPTIMAL_GAP / 2 * abs(cost):
        return Answer(known, bound)
    price = multipliers[known.model.blocks["balance"].rows - known.model.first_rule_row] / fixed.hours[0]
    point, branched_bound = close_gap(known, price, effort, expired)
    return Answer(point, max(bound, branched_bound))
