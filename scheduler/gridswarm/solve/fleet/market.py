"""What a relaxation says about a fleet: a bound, prices, and which switches are in doubt."""

import math
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.control import Control
from gridswarm.solve.milp.highs import Work, run
from gridswarm.solve.milp.model import Model
from gridswarm.solve.milp.rules import Rules


@dataclass(frozen=True, eq=False)
class Market:
    """Grids are (period, unit), but for the prices by area."""

    bound: float
    price: Floats
    """Per MWh."""
    gain_if_on: Floats
    """A schedule that goes against its sign in any one place costs at least `bound` plus its size."""
    share_on: Floats
    """NaN where it is not known."""


def flat_market(rules: Rules, price: Floats) -> Market:
    return Market(-math.inf, price, np.zeros(rules.may_on.shape), np.full(rules.may_on.shape, np.nan))


def relaxed_market(model: Model, control: Control) -> Market | None:
    """From the linear relaxation; None if that is short or out of time."""
    program = model.sufficient(model.program).relaxed()
    outcome = run(program, control, Work(settings={"presolve": "on"}), None, model.balance_rows.ravel())
    if outcome.point is None or outcome.duals is None:
        return None
    price = outcome.duals[model.balance_rows] / model.rules.problem.hours[:, None]
    return Market(
        outcome.bound, price, np.zeros(model.rules.may_on.shape), model.units.switching.on.value(outcome.point)
    )
