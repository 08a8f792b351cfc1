"""Stores: level[t] = level[t - 1] + hours * (inflow - spill + charge * efficiency - discharge / efficiency).

A store goes one way at a time, and only one with inflow can spill.
"""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.problem import Problem
from gridswarm.solve.formulation.constraint import Constraint
from gridswarm.solve.formulation.model import Formulation, Rule
from gridswarm.solve.formulation.rank import Tier


def power_limits_mw(problem: Problem) -> tuple[Floats, Floats]:
    """(period, store): the fastest discharging and charging."""
    stores = problem.plant.storage
    derate_mw = np.broadcast_to(problem.storage_limit_mw, (len(problem.hours), len(stores)))
    discharge_mw, charge_mw = [s.discharge_mw for s in stores], [s.charge_mw for s in stores]
    return np.minimum(discharge_mw, derate_mw), np.minimum(charge_mw, derate_mw)


def least_level_mwh(problem: Problem) -> Floats:
    return np.minimum([store.min_mwh for store in problem.plant.storage], problem.initial.level_mwh)


def _write(model: Formulation) -> None:
    problem, hours = model.problem, model.hours[:, None]
    stores, initial_mwh = problem.plant.storage, problem.initial.level_mwh
    (discharge_limit_mw, charge_limit_mw), least_mwh = power_limits_mw(problem), least_level_mwh(problem)
    capacity_mwh, discharge_share, charge_share = np.array(
        [(s.capacity_mwh, s.discharge_efficiency, s.charge_efficiency) for s in stores]
    ).T
    inflow_mwh, spills = problem.inflow_mw * hours, np.array([store.inflow_profile is not None for store in stores])
    limits_mw = (
        np.minimum(discharge_limit_mw, (capacity_mwh + inflow_mwh) * discharge_share / hours),
        np.minimum(charge_limit_mw, np.where(spills, np.inf, capacity_mwh) / charge_share / hours),
    )
    discharge_mw, charge_mw = map(model.variables, limits_mw)
    model.set_points["storage_mw"] = discharge_mw - charge_mw
    if any(store.discharge_cost for store in stores):
        model.charge(discharge_mw * (np.array([store.discharge_cost for store in stores]) * hours))
    area = np.array([problem.plant.area_index(store.area) for store in stores])
    model.supply_mw += (discharge_mw - charge_mw).summed(area, model.layout.areas)

    period = np.arange(len(hours))[:, None]
    level_mwh = model.variables(np.broadcast_to(capacity_mwh - least_mwh, charge_mw.shape)) + least_mwh
    before_mwh = level_mwh.lagged(1) + initial_mwh * (period == 0)
    model.levels_mwh = (before_mwh, level_mwh)
    gain_mwh, drain_mwh = charge_mw * (charge_share * hours), discharge_mw * (hours / discharge_share)
    spill_mwh = model.variables((inflow_mwh + limits_mw[1] * hours) * spills)
    model.zero(before_mwh + gain_mwh + inflow_mwh - spill_mwh - drain_mwh - level_mwh)

    def derive_levels(point: Floats) -> None:
        """The program may spill early, but that gains nothing: a point spills only what does not fit."""
        unspilled_mwh = initial_mwh + (gain_mwh.value(point) + inflow_mwh - drain_mwh.value(point)).cumsum(axis=0)
        if spills.any():
            spilled_mwh = np.maximum.accumulate(np.maximum(unspilled_mwh - capacity_mwh, 0.0)) * spills
            spill_mwh.place(np.diff(spilled_mwh, axis=0, prepend=0.0), point)
            unspilled_mwh -= spilled_mwh
        level_mwh.place(unspilled_mwh, point)

    model.derivations.append(derive_levels)
    # A lossy store that charged and discharged at once would burn power.
    lossy = (discharge_share * charge_share < 1) & (limits_mw[0] > 0) & (limits_mw[1] > 0)
    model.exclusive(discharge_mw, charge_mw, limits_mw, lossy)
    if model.takes_binaries:
        # Cuts that keep the linear relaxation from burning much in a store that is full or empty.
        model.at_most_zero(before_mwh + gain_mwh - capacity_mwh, lossy & ~spills)
        model.at_most_zero(drain_mwh - before_mwh - inflow_mwh + least_mwh, lossy)

    final_mwh = problem.final_mwh * (period == len(hours) - 1)
    share_per_mwh = 1 / np.where(capacity_mwh > 0, capacity_mwh, 1.0)
    model.add(
        Constraint(
            "final_level",
            level_mwh,
            lower=final_mwh,
            where=final_mwh > 0,
            tier=Tier.TARGET,
            most_below=final_mwh,
            weight=share_per_mwh,
        )
    )


RULE = Rule("storage", "storage", lambda problem: bool(problem.plant.storage), _write)
