"""What a budget costs in CPU time and in the proven gap. The emission curves are synthetic."""

import time
from dataclasses import replace

import numpy as np

import gridswarm
from benchmarks.figures import publish
from gridswarm.api import read_inputs
from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.model.problem import Problem
from gridswarm.solve import SolveOptions, solve

CUT = 0.96
"""Each budget is this share of what the cheapest schedule uses."""


def emitting(name: str, convex: bool, quadratic: float) -> tuple[dict, Problem]:
    problem = read_inputs(name, None).problem
    tables, rng = problem.plant.model_dump(mode="json", exclude_unset=True, exclude_none=True), np.random.default_rng(0)
    for unit in tables["units"]:
        curve = {"fixed": 5.0, "linear": rng.uniform(0.3, 1.0), "quadratic": quadratic * rng.uniform(0.5, 1.5)}
        unit["emissions"] = {"co2": curve}
        if convex:
            unit["cost"] = {key: unit["cost"][key] for key in ("fixed", "linear", "quadratic")}
    return tables | {"pollutants": [{"name": "co2"}]}, problem


def timed(tables: dict, like: Problem, repeats: int) -> tuple[gridswarm.Schedule, float]:
    times_s = []
    for _ in range(repeats):
        problem = replace(like, plant=plant_from_tables(tables), prices=np.zeros((len(like.horizon), 1)))
        began_s = time.process_time()
        schedule = solve(problem, SolveOptions()).schedule
        times_s.append(time.process_time() - began_s)
    return schedule, min(times_s)


def row(label: str, name: str, budgets: int, convex: bool = False, quadratic: float = 5e-4) -> list[object]:
    tables, like = emitting(name, convex, quadratic)
    free, free_s = timed(tables, like, 5 if convex else 1)
    tonnes, names = free.ledger.emitted_t.sum(axis=(0, 2)), [unit["name"] for unit in tables["units"]]
    # One budget counts all units. Of several, each counts some of the dirtiest.
    order = np.argsort([-unit["emissions"]["co2"]["linear"] for unit in tables["units"]])
    groups = [order] if budgets == 1 else [order[index : len(order) // 2 : budgets] for index in range(budgets)]
    tables["budgets"] = [
        {"name": f"B{index}", "pollutant": "co2", "per": "day", "units": [names[unit] for unit in group]}
        | {"max": CUT * float(tonnes[group].sum())}
        for index, group in enumerate(groups)
    ]
    held, held_s = timed(tables, like, 5 if convex else 1)
    binding = sum(price > 0 for price in held.budget_prices)
    gaps = [f"{each.gap:.3%}" if each.gap is not None else each.status for each in (free, held)]
    return [label, f"{binding} of {budgets}", f"{free_s:.2f}", f"{held_s:.2f}", *gaps]


if __name__ == "__main__":
    solve(read_inputs("ded3", None).problem, SolveOptions(effort="quick"))
    rows = [
        row("ded10", "ded10", 1),
        row("ded100", "ded100", 1),
        row("ded100 without valve points, linear emissions", "ded100", 10, convex=True, quadratic=0.0),
        row("ded100 without valve points", "ded100", 10, convex=True),
    ]
    publish("budgets", ["Plant", "Budgets that bind", "CPU without, s", "CPU with, s", "Gap without", "Gap with"], rows)
