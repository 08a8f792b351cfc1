"""The gate between a method's answer and a schedule: nothing passes that the checker rejects."""

import math
from functools import lru_cache

from gridswarm.check import check
from gridswarm.model.errors import SolverError
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Schedule
from gridswarm.solve.answer import Answer
from gridswarm.solve.causes import explain_shortfalls
from gridswarm.solve.control import Control


def seal(problem: Problem, answer: Answer, method: str, seed: int, control: Control) -> Schedule:
    verdict = check(problem, answer.dispatch)
    ledger = verdict.ledger
    if verdict.faults:
        raise SolverError(f"The checker rejected the schedule of {method!r}: {verdict.faults[0].message}")
    cost = Schedule(problem, answer.dispatch, ledger, method).remaining_cost
    if not math.isclose(answer.cost, cost, rel_tol=1e-7, abs_tol=1e-4):
        raise SolverError(f"The method {method!r} costs its schedule at {answer.cost}, the checker at {cost}.")
    bound = None if ledger.falls_short else vetted_bound(answer.lower_bound, cost)
    return Schedule(
        problem,
        answer.dispatch,
        ledger,
        method,
        seed,
        solve_seconds=control.elapsed_s,
        price=answer.price,
        lower_bound=None if bound is None else bound + (ledger.total_cost - cost),
        shortfalls=explain_shortfalls(problem, answer.dispatch, ledger),
        warnings=(*_wide_zones(problem.plant, problem.horizon.step_minutes), *answer.warnings),
        convergence=tuple(control.milestones),
    )


def vetted_bound(lower_bound: float | None, cost: float) -> float | None:
    """A schedule may undercut a bound by its tolerance on MW. By more, and the bound is no proof."""
    if lower_bound is None or not math.isfinite(lower_bound):
        return None
    if lower_bound > cost + 1e-7 * abs(cost) + 1e-4:
        raise SolverError(f"The lower bound {lower_bound} is above the cost {cost} of a checked schedule.")
    return min(lower_bound, cost)


@lru_cache(maxsize=8)
def _wide_zones(plant: Plant, step_minutes: int) -> tuple[str, ...]:
    warnings = []
    for unit in plant.units:
        rates = [rate for rate in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) if rate is not None]
        step_mw = min(rates, default=math.inf) * step_minutes / 60
        warnings += [
            f"Unit {unit.name!r} cannot cross its prohibited zone from {low_mw:g} to {high_mw:g} MW: "
            f"it ramps {step_mw:.4g} MW in a step of {step_minutes} minutes."
            for low_mw, high_mw in unit.prohibited_mw
            if high_mw - low_mw > step_mw + 1e-9
        ]
    return tuple(warnings)
