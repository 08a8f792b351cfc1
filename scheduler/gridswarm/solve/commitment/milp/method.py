"""The `milp` method: the whole problem on piecewise-linear costs in HiGHS, then polished on the true curves."""

import math

from gridswarm.model.limits import OPTIMAL_GAP
from gridswarm.model.problem import Problem
from gridswarm.solve.backends.highs import Work
from gridswarm.solve.commitment.milp.model import build_model
from gridswarm.solve.commitment.milp.stages import solve_in_order
from gridswarm.solve.commitment.priority_list import priority_commitment
from gridswarm.solve.control import Control
from gridswarm.solve.curves.piecewise import shaped_costs
from gridswarm.solve.dispatch.answer import Answer, WarmStart
from gridswarm.solve.dispatch.exact import dispatch_simply
from gridswarm.solve.dispatch.point import best_of
from gridswarm.solve.dispatch.polish import polish
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.formulation.commitment_limits import commitment_limits
from gridswarm.solve.formulation.layout import problem_layout
from gridswarm.solve.formulation.model import Tangents
from gridswarm.solve.options import SolveOptions

_STRETCHES_PER_ARCH = 4
_BRANCHING = {"quick": 30_000, "normal": 200_000, "deep": 5_000_000}
"""Without a time limit: rounds of cuts and nodes, times the number of binaries."""
_LOSS_ROUNDS = 3


def solve_milp(problem: Problem, options: SolveOptions, control: Control, warm: WarmStart | None) -> Answer:
    """With a time limit, HiGHS gets all of it; without, the effort sets how long it branches."""
    limits, layout = commitment_limits(problem), problem_layout(problem)
    costs = shaped_costs(layout.curves, layout.sources.stop, _STRETCHES_PER_ARCH)
    on = priority_commitment(limits, costs.each, warm.schedule if warm else None)
    best = dispatch_simply(fix_commitment(problem, on)).point
    spare_s = 2 * control.elapsed_s
    points_mw, bound = [best.dispatch.output_mw], -math.inf
    curved = best.fixed.has_curved_rows
    for left in range(_LOSS_ROUNDS if curved else 1, 0, -1):
        if control.expired:
            break
        control.tell("Solving the piecewise-linear MILP")
        model = build_model(limits, costs, Tangents(tuple(points_mw)))
        solving, work = control.part(1 / left, spare_s), _work(options, int(model.program.integer.sum()))
        start = solve_in_order(model, model.around(best.dispatch), solving, work).plan
        result = solve_in_order(model, model.program, solving, work, start.point if start else None, spare_s)
        plan, bound = result.plan or start, max(bound, result.bound)
        if plan is None:
            break
        planned = model.dispatched(plan.point)
        settled = costs.exact and not curved and not planned.rank.falls_short
        found = planned if settled or control.expired else polish(planned)
        best, points_mw = best_of(found, best), [*points_mw, planned.dispatch.output_mw, found.dispatch.output_mw]
        control.record(best.rank.cost)
    return Answer(best, bound)


def _work(options: SolveOptions, binaries: int) -> Work:
    counted = max(_BRANCHING[options.effort] / max(binaries, 1), 30)
    checks = counted if options.time_limit_s is None else math.inf
    return Work(checks=checks, seed=options.seed, settings={"mip_rel_gap": OPTIMAL_GAP / 4})
