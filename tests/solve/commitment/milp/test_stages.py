import pytest

from gridswarm.solve.backends.highs import Work
from gridswarm.solve.commitment.milp.model import build_model
from gridswarm.solve.commitment.milp.stages import solve_in_order
from gridswarm.solve.control import Control
from gridswarm.solve.curves.piecewise import hull_costs
from gridswarm.solve.formulation.commitment_limits import commitment_limits
from gridswarm.solve.formulation.layout import problem_layout
from gridswarm.solve.formulation.model import Tangents
from tests.support import make_plant, make_problem, unit


@pytest.mark.parametrize(("price", "cost", "size"), [(5, 1000, 1000), (20, 0, 2000), (50, -3000, 5000)])
def test_a_search_ends_within_a_share_of_the_cost_or_of_the_earnings_that_cancel_it(price, cost, size):
    sell = {"name": "sell", "slabs": [{"up_to_mw": 50, "price": price}]}
    problem = make_problem(make_plant(unit("A", 0, 100, 10, commitment={}), exports=[sell]), [50, 50])
    layout = problem_layout(problem)
    model = build_model(commitment_limits(problem), hull_costs(layout.curves, layout.sources.stop), Tangents())
    plan = solve_in_order(model, model.program, Control(), Work()).plan
    assert (plan.rank.cost, plan.cost_size) == pytest.approx((cost, size), abs=1e-6)
