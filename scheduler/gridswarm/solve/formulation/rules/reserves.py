"""Spinning reserve: in each area and period, the units' reserve adds up to the requirement."""

import numpy as np

from gridswarm.solve.formulation.constraint import Constraint
from gridswarm.solve.formulation.model import Formulation, Rule
from gridswarm.solve.formulation.rank import Tier


def _write(model: Formulation) -> None:
    layout, problem = model.layout, model.problem
    reserve = Constraint(
        "reserve",
        model.sources.reserve_mw.summed(layout.area[layout.units], layout.areas),
        lower=problem.reserve_mw,
        where=problem.reserve_mw > 0,
        tier=Tier.RESERVE,
        most_below=problem.reserve_mw,
        by_load=np.diag([area.reserve_share or 0.0 for area in problem.plant.areas]),
    )
    model.add(reserve)


RULE = Rule("reserves", "a reserve to hold", lambda problem: bool(problem.reserve_mw.any()), _write)
