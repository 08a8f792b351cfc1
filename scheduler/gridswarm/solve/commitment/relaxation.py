"""What a relaxation says about the commitment: a bound, prices, and which switches are in doubt."""

import math
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.backends.highs import Work, run
from gridswarm.solve.commitment.milp.model import Model
from gridswarm.solve.commitment.milp.stages import LAZY_ROWS
from gridswarm.solve.control import Control
from gridswarm.solve.formulation.commitment_limits import CommitmentLimits


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Arrays are (period, unit), but for the prices by area."""

    bound: float
    price: Floats
    """Per MWh."""
    gain_if_on: Floats
    """A schedule that goes against its sign in any one place costs at least `bound` plus its size."""
    share_on: Floats
    """NaN where it is not known."""


def no_relaxation(limits: CommitmentLimits, price: Floats) -> Relaxation:
    return Relaxation(-math.inf, price, np.zeros(limits.may_on.shape), np.full(limits.may_on.shape, np.nan))


def linear_relaxation(model: Model, control: Control) -> Relaxation | None:
    """From the linear relaxation; None if that is short or out of time."""
    rows = model.formulation.blocks["balance"].rows
    program = model.sufficient(model.program).relaxed()
    outcome = run(program, control, Work(settings={"presolve": "on"}), None, rows.ravel())
    if outcome.point is None or outcome.duals is None:
        return None
    if model.formulation.finds_rows(outcome.point, LAZY_ROWS):
        return linear_relaxation(model.current(), control)
    price = outcome.duals[rows] / model.limits.problem.hours[:, None]
    return Relaxation(
        outcome.bound, price, np.zeros(model.limits.may_on.shape), model.units.switching.on.value(outcome.point)
    )
