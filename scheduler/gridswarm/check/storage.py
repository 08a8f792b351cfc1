"""The rules for stores of energy."""

import numpy as np

from gridswarm.check.verdict import Violation, exceeding
from gridswarm.model.arrays import Floats
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.problem import Problem


def least_level_mwh(problem: Problem) -> Floats:
    """By store. One that starts below its minimum may fall no lower than it starts."""
    return np.minimum([store.min_mwh for store in problem.plant.storage], problem.initial.level_mwh)


def check_storage(problem: Problem, output_mw: Floats) -> tuple[Floats, Floats, list[Violation]]:
    """Each store's level at the end of each period, its spill, and what is broken."""
    stores = problem.plant.storage
    if not stores:
        return np.zeros(output_mw.shape), np.zeros(output_mw.shape), []
    names = [store.name for store in stores]
    charge_mw, discharge_mw, capacity_mwh, charge_efficiency, discharge_efficiency = np.array(
        [(s.charge_mw, s.discharge_mw, s.capacity_mwh, s.charge_efficiency, s.discharge_efficiency) for s in stores]
    ).T
    charge_mw, discharge_mw = (np.minimum(mw, problem.storage_limit_mw) for mw in (charge_mw, discharge_mw))
    least_mwh = least_level_mwh(problem)
    below = "is {} MWh below its minimum" if least_mwh.any() else "is {} MWh below empty"
    released_mw = np.where(output_mw > 0, output_mw / discharge_efficiency, output_mw * charge_efficiency)
    level_mwh = problem.initial.level_mwh - np.cumsum(
        (released_mw - problem.inflow_mw) * problem.hours[:, None], axis=0
    )
    spills = np.array([store.inflow_profile is not None for store in stores])
    spilled_mwh = np.maximum.accumulate(np.maximum(level_mwh - capacity_mwh, 0.0)) * spills
    level_mwh -= spilled_mwh
    spill_mw = np.diff(spilled_mwh, axis=0, prepend=0.0) / problem.hours[:, None]
    missing_mwh = np.zeros(output_mw.shape)
    missing_mwh[-1] = np.where(problem.final_mwh > 0, problem.final_mwh - level_mwh[-1], 0.0)
    found = [
        *exceeding(-output_mw - charge_mw, names, "charge", "charges {} MW too fast"),
        *exceeding(output_mw - discharge_mw, names, "discharge", "discharges {} MW too fast"),
        *exceeding(least_mwh - level_mwh, names, "level", below),
        *exceeding(level_mwh - capacity_mwh, names, "level", "is {} MWh above its capacity"),
        *exceeding(missing_mwh, names, "final_level", "ends {} MWh below its final level"),
    ]
    # A level is the next run's starting state, so rounding must not carry it outside the store.
    inside_mwh = np.clip(level_mwh, least_mwh, capacity_mwh)
    return np.where(abs(level_mwh - inside_mwh) <= TOLERANCE_MW, inside_mwh, level_mwh), spill_mw, found
