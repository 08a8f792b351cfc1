"""A schedule's reserve products as rows, and back again."""

from dataclasses import replace

import numpy as np

from gridswarm.model.awards import plant_awards
from gridswarm.model.schedule import Schedule
from gridswarm.store.connection import Connection, insert_sql

_FIGURES = ("least_mw", "required_mw", "short_mw", "price")


def write_reserves(store: Connection, run: int, schedule: Schedule) -> None:
    problem, ledger, award_mw = schedule.problem, schedule.ledger, schedule.dispatch.award_mw
    if not problem.plant.reserves:
        return
    figures = np.dstack(
        [problem.required_mw, ledger.product_required_mw, ledger.product_short_mw, schedule.reserve_price]
    )
    store.db.conn.executemany(
        insert_sql("reserve_periods", ["run", "period", "reserve", *_FIGURES]),
        (
            (run, period, reserve.name, *values)
            for period, row in enumerate(figures.tolist())
            for reserve, values in zip(problem.plant.reserves, row, strict=True)
        ),
    )
    names, held = plant_awards(problem.plant).names, award_mw != 0
    store.db.conn.executemany(
        insert_sql("award_periods", ["run", "period", "reserve", "holder", "held_mw"]),
        (
            (run, period, *names[award], mw)
            for (period, award), mw in zip(np.argwhere(held).tolist(), award_mw[held].tolist(), strict=True)
        ),
    )


def with_reserves(store: Connection, run: int, schedule: Schedule) -> Schedule:
    """The schedule with its stored reserve products."""
    plant, periods = schedule.problem.plant, len(schedule.problem.horizon)
    if not plant.reserves:
        return schedule
    product = {reserve.name: index for index, reserve in enumerate(plant.reserves)}
    award = {names: index for index, names in enumerate(plant_awards(plant).names)}
    figures, award_mw = np.zeros((len(_FIGURES), periods, len(product))), np.zeros((periods, len(award)))
    for row in store.rows("SELECT * FROM reserve_periods WHERE run = ?", run):
        figures[:, row["period"], product[row["reserve"]]] = [row[name] for name in _FIGURES]
    for row in store.rows("SELECT * FROM award_periods WHERE run = ?", run):
        award_mw[row["period"], award[row["reserve"], row["holder"]]] = row["held_mw"]
    least_mw, required_mw, short_mw, price = figures
    return replace(
        schedule,
        problem=replace(schedule.problem, required_mw=least_mw),
        dispatch=replace(schedule.dispatch, award_mw=award_mw),
        ledger=replace(schedule.ledger, product_required_mw=required_mw, product_short_mw=short_mw),
        reserve_price=price,
    )
