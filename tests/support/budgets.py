"""A small plant with a gas budget, and random problems whose budgets bind but can be kept."""

from dataclasses import replace

import numpy as np

from gridswarm.check import check
from gridswarm.check.budgets import budget_outcomes
from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.model.schedule import Schedule
from gridswarm.solve import solve_simply
from tests.support.random_plants import random_problem

GAS = {"name": "G", "min_mw": 0, "max_mw": 100, "fuel": "gas", "consumption": {"linear": 8}}
OIL = {"name": "B", "min_mw": 0, "max_mw": 200, "cost": {"linear": 70}}


def gas_plant(units_=(GAS, OIL), **keys):
    """Gas costs 5 per GJ. `keys` are those of the budget."""
    budget = {"name": "gas", "fuel": "gas", "per": "day"} | keys
    return plant_from_tables(
        {
            "name": "gas",
            "units": list(units_),
            "fuels": [{"name": "gas", "measure": "GJ", "price": 5, "emissions": {"co2": 0.05}}],
            "pollutants": [{"name": "co2"}],
            "budgets": [{key: value for key, value in budget.items() if value is not None}],
        }
    )


def witnessed_problem(seed, features):
    """Each limit is what the witness uses, which is a dispatch for other prices. None if that one falls short."""
    problem = random_problem(seed, features | {"budgets"})
    plant = problem.plant
    other = problem.prices.copy()
    other[:, -2:] += [60, 30_000]
    dispatch = solve_simply(replace(problem, plant=plant.model_copy(update={"budgets": ()}), prices=other)).dispatch
    outcomes = budget_outcomes(Schedule(problem, dispatch, check(problem, dispatch).ledger, "witness"))
    budgets = []
    for index, budget in enumerate(plant.budgets):
        rates = [
            used / window.hours.sum() * {"hour": 1, "day": 24, "week": 168}[budget.per]
            for window, used, *_ in outcomes
            if window.budget == index
        ]
        side, limit = ("min", 0.9999 * min(rates)) if budget.max is None else ("max", 1.0001 * max(rates))
        budgets.append(budget.model_copy(update={side: float(np.maximum(limit, 0))}))
    problem = replace(problem, plant=plant.model_copy(update={"budgets": tuple(budgets)}))
    verdict = check(problem, dispatch)
    return None if verdict.violations else (problem, verdict.ledger.total_cost)
