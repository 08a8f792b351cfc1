"""A run's emissions and its use of budgets, as rows and back again."""

from dataclasses import replace

import numpy as np

from gridswarm.check.budgets import with_budgets
from gridswarm.model.budget_windows import budget_windows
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
        due_s = {
            (window.last, window.budget): window.until_s
            for window in budget_windows(schedule.problem)
            if ledger.miss_cost[window.last, window.budget] and not plant.budgets[window.budget].miss_accrues
        }
        store.db.conn.executemany(
            insert_sql("budget_periods", ["run", "period", "budget", "running_use", "start_use", "miss_cost", "due_s"]),
            (
                (run, period, budget.name, *row[index], due_s.get((period, index)))
                for period, row in enumerate(figures)
                for index, budget in enumerate(plant.budgets)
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
