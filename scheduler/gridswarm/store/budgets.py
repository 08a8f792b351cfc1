"""A run's emissions and its use of budgets, as rows and back again."""

from dataclasses import replace

import numpy as np

from gridswarm.check.budgets import with_budgets
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch, Ledger, Schedule
from gridswarm.store.connection import Connection, insert_sql


def write_budgets(store: Connection, run: int, schedule: Schedule) -> None:
    plant, ledger = schedule.problem.plant, schedule.ledger
    if plant.pollutants:
        tonnes = np.stack([ledger.emitted_t, ledger.start_emitted_t], axis=-1)
        emits = tonnes.any(axis=-1)
        store.db.conn.executemany(
            insert_sql("emission_periods", ["run", "period", "unit", "pollutant", "running_t", "start_t"]),
            (
                (run, period, plant.units[unit].name, plant.pollutants[pollutant].name, *both)
                for (period, unit, pollutant), both in zip(
                    np.argwhere(emits).tolist(), tonnes[emits].tolist(), strict=True
                )
            ),
        )
    if plant.budgets:
        figures = np.stack([ledger.budget_use, ledger.budget_start_use, ledger.miss_cost], axis=-1).tolist()
        store.db.conn.executemany(
            insert_sql("budget_periods", ["run", "period", "budget", "running_use", "start_use", "miss_cost"]),
            (
                (run, period, budget.name, *own)
                for period, row in enumerate(figures)
                for budget, own in zip(plant.budgets, row, strict=True)
            ),
        )


def read_budgets(store: Connection, run: int, problem: Problem, dispatch: Dispatch, ledger: Ledger) -> Ledger:
    """The amounts follow from the outputs. The costs stay as they were stored, also if the run has been trimmed."""
    if not (problem.plant.pollutants or problem.plant.budgets):
        return ledger
    counted = with_budgets(problem, dispatch.output_mw, dispatch.on, ledger)[0]
    miss_cost, column = np.zeros_like(counted.miss_cost), {each.name: i for i, each in enumerate(problem.plant.budgets)}
    for row in store.rows("SELECT * FROM budget_periods WHERE run = ? AND miss_cost != 0", run):
        miss_cost[row["period"], column[row["budget"]]] = row["miss_cost"]
    return replace(counted, fuel_cost=ledger.fuel_cost, start_cost=ledger.start_cost, miss_cost=miss_cost)
