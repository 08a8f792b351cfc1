"""The prices at which a run's periods were costed, as rows and back again."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.store.connection import Connection, insert_sql


def write_prices(store: Connection, run: int, problem: Problem) -> None:
    store.db.conn.executemany(
        insert_sql("price_periods", ["run", "period", "kind", "name", "price"]),
        (
            (run, period, source.kind, source.name, price)
            for source, prices in zip(problem.plant.price_sources, problem.prices.T.tolist(), strict=True)
            if source.kind == "fuel" or any(prices)
            for period, price in enumerate(prices)
        ),
    )


def read_prices(store: Connection, run: int, plant: Plant, periods: int) -> Floats:
    column = {(source.kind, source.name): index for index, source in enumerate(plant.price_sources)}
    prices = np.zeros((periods, len(column)))
    for row in store.rows("SELECT * FROM price_periods WHERE run = ?", run):
        prices[row["period"], column[row["kind"], row["name"]]] = row["price"]
    return prices
