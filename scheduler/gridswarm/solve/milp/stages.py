"""Solves in the order that ranks schedules: least unserved load plus surplus, least missing reserve, least cost."""

from dataclasses import dataclass, replace

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.control import Control
from gridswarm.solve.milp.highs import Outcome, Work, run
from gridswarm.solve.milp.model import Model
from gridswarm.solve.milp.program import Program

_NOISE_MWH = 1e-8


@dataclass(frozen=True)
class Rank:
    missing_mwh: tuple[float, ...]
    """Unserved load plus surplus, and reserve."""
    cost: float

    @property
    def falls_short(self) -> bool:
        return any(self.missing_mwh)

    def beats(self, other: "Rank") -> bool:
        for own_mwh, other_mwh in zip(self.missing_mwh, other.missing_mwh, strict=True):
            if abs(own_mwh - other_mwh) > 1e-5 or (own_mwh == 0) != (other_mwh == 0):
                return own_mwh < other_mwh
        return self.cost < other.cost - 1e-10 * abs(other.cost)


@dataclass(frozen=True, eq=False)
class Plan:
    """A point of a model with whole integers, which keeps every row to well within the checker's tolerance."""

    point: Floats
    rank: Rank
    price: Floats | None = None
    """(period, area), where the point is the optimum of a linear program that is not short."""


@dataclass(frozen=True, eq=False)
class Result:
    plan: Plan | None
    bound: float
    """On the cost of any point of the program that is not short."""
    finished: bool


def part_of(control: Control, share: float = 1.0, spare_s: float = 0.0) -> Control:
    """A clock for a share of the time left, after `spare_s` but at most half of it is put aside."""
    left_s = control.remaining_s
    return Control(share * (left_s - min(spare_s, left_s / 2)), control.stop, control.progress)


def better(plan: Plan | None, other: Plan | None) -> Plan | None:
    """The first, unless the other beats it."""
    return other if plan is None or (other and other.rank.beats(plan.rank)) else plan


def solve_in_order(
    model: Model, program: Program, control: Control, work: Work, start: Floats | None = None, spare_s: float = 0.0
) -> Result:
    """`program` is the model's, with some columns held. The search leaves `spare_s` for cleaning its point."""
    hasty = part_of(control, spare_s=spare_s)
    outcome = _in_order(model, program, hasty, work, start)
    point, duals = outcome.point, outcome.duals
    if point is not None and (program.integer & (program.lower < program.upper)).any():
        # A binary that is off by its tolerance lets through enough MW to fail the checker.
        whole = program.holding(program.integer, point[program.integer].round())
        cleaned = _in_order(model, whole, control, Work(), None)
        point, duals = cleaned.point, cleaned.duals
        if point is None and outcome.point is not None and program.allows(outcome.point):
            point = outcome.point
    return Result(None if point is None else plan_at(model, point, duals), outcome.bound, outcome.finished)


def _in_order(model: Model, program: Program, control: Control, work: Work, start: Floats | None) -> Outcome:
    rows, free = model.balance_rows.ravel(), program.lower < program.upper
    weights = [weight * free for weight in model.shortfalls if weight[free].any()]
    strict = run(model.sufficient(program), control, work, start, rows)
    if strict.point is not None or not weights:
        return strict
    finished = strict.finished
    for weight in weights:
        least = _least(replace(program, cost=weight, offset=0.0), control, replace(work, gap=_NOISE_MWH), start, rows)
        if least.point is None:
            return Outcome(start, strict.bound, finished=False)
        start, least_mwh, finished = least.point, float((weight * least.point).sum()), finished and least.finished
        met = least_mwh < _NOISE_MWH
        program = program.holding(weight > 0, 0.0) if met else program.capped(weight, least_mwh + _NOISE_MWH)
    cheapest = run(program, control, work, start, rows)
    return Outcome(start if cheapest.point is None else cheapest.point, strict.bound, finished and cheapest.finished)


def _least(program: Program, control: Control, work: Work, start: Floats | None, rows: Ints) -> Outcome:
    """A shortfall's least. A `start` that is as good stays, being cheap too; the relaxation often shows that."""
    if start is None or not program.allows(start):
        return run(program, control, work, None, rows)
    start_mwh = program.cost_of(start)
    if start_mwh < _NOISE_MWH or start_mwh <= run(program.relaxed(), control, Work(), None, rows).bound + 1e-7:
        return Outcome(start, start_mwh, finished=True)
    outcome = run(program, control, work, start, rows)
    gained = outcome.point is not None and program.cost_of(outcome.point) < start_mwh - 1e-7
    return outcome if gained else replace(outcome, point=start)


def plan_at(model: Model, point: Floats, duals: Floats | None = None) -> Plan:
    point = np.where(model.program.integer, point.round(), point)
    missing_mwh = tuple(float((weight * point)[point > 2e-7].sum()) for weight in model.shortfalls)
    price = None if duals is None else duals[model.balance_rows] / model.rules.problem.hours[:, None] + 0.0
    return Plan(point, Rank(missing_mwh, model.program.cost_of(point)), price)
