"""What a budget costs in CPU time and in the proven gap. The emission curves are synthetic."""

import sys
import time
from dataclasses import replace
from itertools import count

import numpy as np

import gridswarm
from benchmarks.cases import ded
from benchmarks.figures import publish
from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.model.problem import Problem
from gridswarm.solve import SolveOptions, solve

_NUMBERS = count()
CUT = 0.96
"""Each budget is this share of what the cheapest schedule uses."""


def emitting(units: int, convex: bool, quadratic: float) -> tuple[dict, Problem]:
    problem = ded(units, valves=not convex, spread=0.05 * convex)
    tables, rng = problem.plant.model_dump(mode="json", exclude_unset=True, exclude_none=True), np.random.default_rng(0)
    for unit in tables["units"]:
        curve = {"fixed": 5.0, "linear": rng.uniform(0.3, 1.0), "quadratic": quadratic * rng.uniform(0.5, 1.5)}
        unit["emissions"] = {"co2": curve}
    return tables | {"pollutants": [{"name": "co2"}]}, problem


def timed(tables: dict, like: Problem, repeats: int) -> tuple[gridswarm.Schedule, float]:
    """Each run has a plant of another name, so that nothing cached is used again."""
    times_s = []
    for _ in range(repeats):
        problem = replace(
            like,
            plant=plant_from_tables(tables | {"name": f"plant {next(_NUMBERS)}"}),
            prices=np.zeros((len(like.horizon), 1)),
        )
        began_s = time.process_time()
        schedule = solve(problem, SolveOptions()).schedule
        times_s.append(time.process_time() - began_s)
    return schedule, min(times_s)


def row(label: str, units: int, budgets: int, convex: bool = False, quadratic: float = 5e-4) -> list[object]:
    tables, like = emitting(units, convex, quadratic)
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
    gaps = [f"{each.gap:.3%}" if each.gap is not None else each.status for each in (free, held)]
    return [label, budgets, f"{held.total_cost / free.total_cost - 1:.2%}", f"{free_s:.2f}", f"{held_s:.2f}", *gaps]


def beside_pypsa() -> list[list[object]]:
    """Ten convex units with a daily limit on emissions, which is a global constraint of type `primary_energy`."""
    import pandas as pd
    import pypsa

    tables, like = emitting(10, True, 0.0)
    limit_t = CUT * float(timed(tables, like, 1)[0].ledger.emitted_t.sum())
    tables["budgets"] = [{"name": "cap", "pollutant": "co2", "per": "day", "max": limit_t}]
    own, own_s = timed(tables, like, 3)
    units, network = own.problem.plant.units, pypsa.Network()
    network.set_snapshots(pd.RangeIndex(24))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=pd.Series(like.load_mw[:, 0]))
    for unit in units:
        network.add("Carrier", unit.name, co2_emissions=unit.emissions["co2"].linear)
        shares = {
            "p_min_pu": unit.min_mw,
            "ramp_limit_up": unit.ramp_up_mw_per_h,
            "ramp_limit_down": unit.ramp_down_mw_per_h,
        }
        costs = {"marginal_cost": unit.cost.linear, "marginal_cost_quadratic": unit.cost.quadratic}
        keys = costs | {key: mw / unit.max_mw for key, mw in shares.items()}
        network.add("Generator", unit.name, bus="bus", carrier=unit.name, p_nom=unit.max_mw, **keys)
    left_t = limit_t - 24 * sum(unit.emissions["co2"].fixed for unit in units)
    network.add(
        "GlobalConstraint", "cap", type="primary_energy", carrier_attribute="co2_emissions", sense="<=", constant=left_t
    )
    began_s = time.process_time()
    network.optimize(io_api="direct", output_flag=False, progress=False)
    peer_s, cost = time.process_time() - began_s, network.objective + 24 * sum(unit.cost.fixed for unit in units)
    found = [("gridswarm", own.total_cost, own.budget_prices[0], own_s)]
    found.append((f"PyPSA {pypsa.__version__}", cost, -network.global_constraints.mu["cap"], peer_s))
    return [[name, f"{total:,.2f}", f"{price:.4f}", f"{seconds:.3f}"] for name, total, price, seconds in found]


if __name__ == "__main__":
    if "--pypsa" in sys.argv:
        publish("budget-pypsa", ["Tool", "Cost", "Price per tonne", "CPU, s"], beside_pypsa())
        raise SystemExit
    solve(ded(10), SolveOptions(effort="quick"))
    rows = [
        row("ded10", 10, 1),
        row("ded100", 100, 1),
        row("ded100 without valve points, linear emissions", 100, 10, convex=True, quadratic=0.0),
        row("ded100 without valve points", 100, 10, convex=True),
    ]
    publish(
        "budgets",
        ["Plant", "Budgets", "Cost rises by", "CPU without, s", "CPU with, s", "Gap without", "Gap with"],
        rows,
    )
