"""Solves a MILP lexicographically, in the order that ranks schedules: each tier of shortfall in turn, then cost."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.limits import OPTIMAL_GAP
from gridswarm.solve.backends.highs import Basis, Outcome, Work, run
from gridswarm.solve.commitment.milp.model import Model
from gridswarm.solve.control import Control
from gridswarm.solve.formulation.lazy import Search
from gridswarm.solve.formulation.program import Program
from gridswarm.solve.formulation.rank import Rank

_NOISE_MWH = 1e-8
LAZY_ROWS = Search(margin=0.03)


@dataclass(frozen=True, eq=False)
class Plan:
    """A point of a model with whole integers, which keeps every row to well within the checker's tolerance."""

    point: Floats
    rank: Rank
    earnings: float

    @property
    def cost_size(self) -> float:
        """What a gap is a share of. Where sales cancel the cost, no search would get within a share of that."""
        return max(abs(self.rank.cost), self.earnings)


@dataclass(frozen=True, eq=False)
class Result:
    plan: Plan | None
    bound: float
    """On the cost of any point of the program that is not short."""
    finished: bool


def better(plan: Plan | None, other: Plan | None) -> Plan | None:
    """The first, unless the other beats it."""
    return other if plan is None or (other and other.rank.beats(plan.rank)) else plan


def solve_in_order(
    model: Model, program: Program, control: Control, work: Work, start: Floats | None = None, spare_s: float = 0.0
) -> Result:
    """`program` is the model's, with some columns held. The search leaves `spare_s` for cleaning its point.

    The plan keeps every lazy row. One that breaks some is dispatched again with them, and the search goes on from it.
    """
    best, bound = None, -math.inf
    if model.formulation.finders:
        work = replace(work, basis=work.basis or Basis())
        if start is None and _has_choices(program):
            best, bound = _rounded_relaxation(model, program, control, work)
            if best and best.rank.cost - bound <= OPTIMAL_GAP / 2 * abs(bound):
                return Result(best, bound, finished=True)
    while True:
        model = model.current()
        program = model.formulation.widened(program)
        start = best.point if best else start
        result = solve_as_written(
            model, program, control, work, None if start is None else model.fitted(start), spare_s
        )
        bound = max(bound, result.bound)
        if not (result.plan and model.formulation.finds_rows(result.plan.point, LAZY_ROWS)):
            return Result(better(result.plan, best), bound, result.finished)
        if _has_choices(program):
            whole = program.holding(program.integer, result.plan.point[program.integer])
            best = better(best, solve_in_order(model, whole, control, Work()).plan)
            if not result.finished:
                break
    return Result(best, bound, finished=False)


def _has_choices(program: Program) -> bool:
    return bool((program.integer & (program.lower < program.upper)).any())


def _rounded_relaxation(model: Model, program: Program, control: Control, work: Work) -> tuple[Plan | None, float]:
    """Finds lazy rows on the linear relaxation, where each round starts from the last basis. Where the binaries are
    only the directions of stores and ties, rounding that is mostly the optimum. Gives the relaxation's bound too."""
    while True:
        model = model.current()
        program = model.formulation.widened(program)
        relaxed = run(model.sufficient(program).relaxed(), control, work)
        if relaxed.point is None:
            return None, -math.inf
        if not model.formulation.finds_rows(relaxed.point, LAZY_ROWS):
            break
    whole = model.sufficient(program).holding(program.integer, program.rounded(relaxed.point)[program.integer])
    point = run(whole, control, work).point
    if point is not None and model.formulation.finds_rows(point, LAZY_ROWS):
        return solve_in_order(model, whole, control, work).plan, relaxed.bound
    return None if point is None else plan_at(model, point), relaxed.bound


def solve_as_written(
    model: Model, program: Program, control: Control, work: Work, start: Floats | None, spare_s: float
) -> Result:
    """Without a look at the lazy rows that the model lacks."""
    searching = control.part(spare_s=spare_s)
    outcome = _in_order(model, program, searching, work, start)
    point = outcome.point
    if point is not None and _has_choices(program):
        # A binary that is off by its tolerance lets through enough MW to fail the checker.
        whole = program.holding(program.integer, point[program.integer].round())
        point = _in_order(model, whole, control, Work(), None).point
        if point is None and outcome.point is not None and program.allows(outcome.point):
            point = outcome.point
    return Result(None if point is None else plan_at(model, point), outcome.bound, outcome.finished)


def _in_order(model: Model, program: Program, control: Control, work: Work, start: Floats | None) -> Outcome:
    free = program.lower < program.upper
    weights = [weight * free for weight in model.formulation.stages if weight[free].any()]
    strict = run(model.sufficient(program), control, work, start)
    if strict.point is not None or not weights:
        return strict
    finished = strict.finished
    for weight in weights:
        if not weight[program.lower < program.upper].any():
            continue
        least = _least(replace(program, cost=weight, offset=0.0), control, replace(work, gap=_NOISE_MWH), start)
        if least.point is None:
            return Outcome(start, strict.bound, finished=False)
        start, least_mwh, finished = least.point, float((weight * least.point).sum()), finished and least.finished
        met = least_mwh < _NOISE_MWH
        program = program.holding(weight > 0, 0.0) if met else program.capped(weight, least_mwh + _NOISE_MWH)
    # The caps' margin must not be spent on a trace of shortfall in a period that has none.
    assert start is not None
    slack = model.formulation.slacks.column
    program = program.holding(slack[~model.short_periods(start)[model.formulation.period[slack]]], 0.0)
    cheapest = run(program, control, work, start)
    return Outcome(start if cheapest.point is None else cheapest.point, strict.bound, finished and cheapest.finished)


def _least(program: Program, control: Control, work: Work, start: Floats | None) -> Outcome:
    """A shortfall's least. A `start` that is as good stays, being cheap too; the relaxation often shows that."""
    if start is None or not program.allows(start):
        return run(program, control, work)
    start_mwh = program.cost_of(start)
    if start_mwh < _NOISE_MWH or start_mwh <= run(program.relaxed(), control, Work()).bound + 1e-7:
        return Outcome(start, start_mwh, finished=True)
    outcome = run(program, control, work, start)
    gained = outcome.point is not None and program.cost_of(outcome.point) < start_mwh - 1e-7
    return outcome if gained else replace(outcome, point=start)


def plan_at(model: Model, point: Floats) -> Plan:
    point = np.where(model.program.integer, point.round(), point)
    return Plan(point, model.formulation.rank(point, model.program.cost_of(point)), model.earnings(point))
