"""Schedules and study documents whose figures can be checked by hand."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from gridswarm.model.horizon import utc_text
from gridswarm.model.schedule import Congestion, Milestone
from tests.support import make_plant, make_problem, make_schedule, unit

HOSTILE = ["<script>alert(1)</script>", "=1+1", '<b>x</b> &amp; "q"', "<img src=//x.invalid>", "%{y} {{7*7}} 発電"]


def outage(name, first_hour, end_hour, max_mw=0):
    start, until = (f"2026-03-02T{hour:02}:00:00Z" for hour in (first_hour, end_hour))
    return {"type": "availability", "unit": name, "max_mw": max_mw, "from": start, "until": until}


def hostile_schedule():
    """Every part of a report, and every name one that a page might take for markup."""
    near, far = HOSTILE[2], HOSTILE[3]
    fuels = [{"name": HOSTILE[0], "up_to_mw": 50, "linear": 10}, {"name": "oil", "up_to_mw": 100, "linear": 20}]
    plant = make_plant(
        unit(HOSTILE[0], area=near, fuels=fuels, prohibited_mw=[[20, 30]]),
        unit(HOSTILE[1], area=near, commitment={"start_cost": 7}),
        unit(HOSTILE[2], area=far, price=0, profile="wind"),
        name=HOSTILE[0],
        currency="<i>",
        timezone="Europe/Berlin",
        areas=[{"name": near}, {"name": far}],
        ties=[{"name": HOSTILE[3], "from": near, "to": far, "limit_mw": 20}],
        storage=[
            {"name": HOSTILE[4], "area": far, "charge_mw": 9, "discharge_mw": 9, "capacity_mwh": 9, "initial_mwh": 0}
        ],
    )
    load, events = {near: [40, 60, 80], far: [30, 40, 30]}, [outage(HOSTILE[1], 0, 1)]
    problem = make_problem(plant, load, profiles={"wind": [50, 20, 25]}, events=events)
    mw = dict(zip(HOSTILE, ([40, 60, 60], [0, 20, 20], [35, 20, 25], [0, 20, 0], [-5, 0, 5]), strict=True))
    steps = (Milestone(0.1, 10, 4000.0), Milestone(0.2, 20, 3300.0))
    price = problem.load_mw * 0 + [10, 12]
    return make_schedule(problem, mw, price=price, lower_bound=3000.0, convergence=steps, warnings=tuple(HOSTILE))


def flat_schedule(start, periods, zone="Europe/Berlin", step_minutes=60):
    problem = make_problem(make_plant(timezone=zone), [50] * periods, start=start, step_minutes=step_minutes)
    return make_schedule(problem, {"A": [50] * periods})


def fleet_schedule(units, periods=4, **keys):
    plant = make_plant(
        *(unit(f"G{n}", price=10 + n, **{key: pick(n) for key, pick in keys.items()}) for n in range(units))
    )
    problem = make_problem(plant, [10 * units] * periods)
    return make_schedule(problem, {f"G{n}": [10] * periods for n in range(units)})


def replay_document(days, skip=()):
    """Each day is planned at 100, run at 110 and could have cost 104; the forecast is 10 MW high on day 20."""
    first, midnight = date(2026, 1, 1), datetime(2026, 1, 1, tzinfo=UTC)
    costs = {"planned_cost": 100.0, "realised_cost": 110.0, "hindsight_cost": 104.0}
    kept = [day for day in range(days) if day not in skip]
    hours = [24 * day + hour for day in kept for hour in range(24)]
    return {
        "plant": HOSTILE[0],
        "currency": "EUR",
        "timezone": "UTC",
        "days": [
            {"day": str(first + timedelta(day)), **costs, "unserved_mwh": 3.0 * (day == 1), "forecast_error": 0.02}
            for day in kept
        ],
        "skipped": [{"day": str(first + timedelta(day)), "reason": HOSTILE[3]} for day in skip],
        "load": {
            "starts": [utc_text(midnight + timedelta(hours=hour)) for hour in hours],
            "actual_mw": [500.0 + hour % 24 for hour in hours],
            "forecast_mw": [500.0 + hour % 24 + 10 * (hour // 24 == 20) for hour in hours],
        },
    }


def compare_document():
    def method(*costs):
        known = sorted(cost for cost in costs if cost is not None) or [None]
        history = {"evaluations": [10, 100], "seconds": [0.1, 0.2], "median": [None, known[0]]}
        figures = {"best": known[0], "median": known[0], "mean": known[0], "worst": known[-1], "std": 0.0}
        counts = {"feasible": len(costs) - costs.count(None), "trials": len(costs), "seconds": 0.1}
        return figures | counts | {"costs": list(costs), "convergence": history}

    methods = {HOSTILE[2]: method(120.0, None), "never": method(None, None), "good": method(101.0, 103.0)}
    skipped = [{"method": "exact", "reason": "The plant is not convex."}]
    return {"plant": "case", "currency": "$", "lower_bound": 100.0, "methods": methods, "skipped": skipped}


def sweep_document():
    points = [(200, "optimal", 900.0), (0, "short", 500.0), (100, "feasible", 1000.0)]
    return {
        "plant": "case",
        "currency": "$",
        "key": f"ties.{HOSTILE[2]}.limit_mw",
        "points": [
            {
                "value": value,
                "status": status,
                "total_cost": cost,
                "unserved_mwh": 5.0 * (status == "short"),
                "flow_mw": {HOSTILE[2]: value},
                "price": {"north": None if status == "short" else 20.0},
            }
            for value, status, cost in points
        ],
    }


def network_document():
    branches = [(1, 2, 0.1, 0.5), (2, 3, 0.4, 1.25), (1, 3, None, None)]
    return {
        "case": "case3",
        "method": "swarm",
        "total_cost": 1234.5,
        "load_mw": 200.0,
        "loss_mw": 4.0,
        "units": [{"name": HOSTILE[0], "output_mw": 204.0}],
        "buses": [{"bus": bus, "voltage_pu": pu, "min_pu": 0.95, "max_pu": 1.05} for bus, pu in ((1, 1.0), (2, 0.9))],
        "branches": [
            {"from": a, "to": b, "flow_mw": 9.0, "fvsi": fvsi, "loading": load} for a, b, fvsi, load in branches
        ],
    }


def congested_ring(buses):
    """Four hours on a ring, with made-up prices and binding limits. The line L2 is out in the last."""
    angles = np.linspace(0, 2 * np.pi, buses, endpoint=False).tolist()
    names = [HOSTILE[0], *(f"L{n}" for n in range(1, buses))]
    plant = make_plant(
        unit(bus="b0"),
        buses=[{"name": f"b{n}", "longitude": 9 + np.cos(a), "latitude": 50 + np.sin(a)} for n, a in enumerate(angles)],
        lines=[
            {"name": name, "from": f"b{n}", "to": f"b{(n + 1) % buses}", "reactance_pu": 0.1, "limit_mw": 99}
            for n, name in enumerate(names)
        ],
    )
    outage = {"type": "line", "line": "L2", "limit_mw": 0, "from": "2026-03-02T03:00:00Z"}
    problem = make_problem(plant, {"b2": [50] * 4}, events=[outage])
    congestion = [Congestion(0, "L1", None, 5.0), Congestion(1, names[0], "L2", 60.0)]
    congestion += [Congestion(1, name, None, 1.0) for name in names[4::4]] + [Congestion(2, names[0], "L2", 30.0)]
    price = np.linspace(10, [12, 50, 30, 10], buses, axis=1)
    return make_schedule(problem, {"A": [50] * 4}, price=price[:, 2:3], bus_price=price, congestion=tuple(congestion))
