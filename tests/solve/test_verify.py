from dataclasses import replace

import numpy as np
import pytest

from gridswarm.model.errors import SolverError
from gridswarm.solve import SolveOptions, solve
from gridswarm.solve.backends import highs
from gridswarm.solve.commitment.milp import stages
from gridswarm.solve.control import Control
from gridswarm.solve.dispatch.answer import Answer
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.verify import verify
from tests.support.build import make_plant, make_problem, unit


@pytest.mark.parametrize(
    ("mw", "start_cost", "bound", "words"),
    [
        ([120, 0], 0, None, "checker rejected"),
        ([100, 20], -100, None, "costs its schedule at 1900"),
        ([100, 20], 0, 2001, "above the cost"),
    ],
)
def test_a_false_answer_never_becomes_a_schedule(mw, start_cost, bound, words):
    fixed = replace(fix_commitment(make_problem(make_plant(), [120])), start_cost=start_cost)
    with pytest.raises(SolverError, match=words):
        verify(Answer(Point(fixed, np.array([[*mw, 0.0]])), bound), None, "swarm", 0, Control())


@pytest.mark.parametrize("method", ["swarm", "milp"])
def test_a_false_bound_from_the_milp_is_raised_and_not_hidden(method, monkeypatch):
    monkeypatch.setattr(stages, "run", lambda *words: replace(highs.run(*words), bound=1e6))
    with pytest.raises(SolverError, match="above the cost"):
        solve(make_problem(make_plant(unit(commitment={})), [50]), SolveOptions(method=method))


def test_a_call_that_highs_refuses_is_raised():
    with pytest.raises(SolverError, match="HiGHS refused the option no_such_option"):
        highs.set_options(highs.highspy.Highs(), output_flag=False, no_such_option=1)
