from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases import synthetic_fleet
from gridswarm.solve.dispatch import screening
from tests.support.random_plants import CONVEX, random_problem
from tests.support.solving import missing_mwh, solved


def quadratic_fleet(seed):
    problem = synthetic_fleet(100, 24, quadratic=True)
    load_mw = problem.load_mw * np.random.default_rng(seed).uniform(0.85, 0.9)
    return replace(problem, load_mw=load_mw, reserve_mw=0.02 * load_mw * (seed % 2))


@pytest.mark.parametrize("seed", range(4))
def test_resting_units_give_the_optimum_of_the_whole_program(seed, monkeypatch):
    problem = quadratic_fleet(seed) if seed else random_problem(seed, CONVEX, units=120, areas=1, periods=16)
    results, try_resting = [], screening._solve_part
    monkeypatch.setattr(screening, "_solve_part", lambda *words: results.append(try_resting(*words)) or results[-1])
    near = solved(problem)
    assert any(results), "no program was solved on a part of its units"
    monkeypatch.setattr(screening, "_FEW_BANDS", 10**9)
    whole = solved(problem)
    assert near.status == whole.status
    assert missing_mwh(near) == pytest.approx(missing_mwh(whole), abs=1e-4)
    assert near.total_cost == pytest.approx(whole.total_cost, rel=1e-7)
