import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridswarm.solve.backends.highs import Work, run
from gridswarm.solve.control import Control
from gridswarm.solve.formulation.program import Program


@pytest.mark.parametrize("seed", range(40))
def test_shedding_fixed_columns_and_idle_rows_keeps_the_optimum(seed):
    random = np.random.default_rng(seed)
    matrix = sparse.csc_array(random.integers(-2, 3, (7, 9)) * (random.random((7, 9)) < 0.35) * 1.0)
    row_upper = random.integers(0, 3, 7) * 1.0
    row_lower = np.where(random.random(7) < 0.2, row_upper, -np.inf)
    upper, integer, cost = random.integers(0, 3, 9) * 1.0, random.random(9) < 0.5, random.normal(size=9)
    program = Program(matrix, row_lower, row_upper, np.zeros(9), upper, integer, cost, 5.0)
    plain = milp(
        cost, integrality=integer, bounds=Bounds(0, upper), constraints=LinearConstraint(matrix, row_lower, row_upper)
    )
    outcome = run(program, Control(), Work(), None, np.array([0]))
    assert outcome.bound == pytest.approx(5 + plain.fun if plain.success else np.inf, abs=1e-4)
    assert not plain.success or program.allows(outcome.point)
