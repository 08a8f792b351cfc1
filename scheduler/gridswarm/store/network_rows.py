"""A schedule's buses, lines and binding limits as rows, and back again."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.schedule import Congestion, Schedule
from gridswarm.store.connection import Connection, insert_sql

_ARRAYS_PER_BLOB = 4


def write_network(store: Connection, run: int, schedule: Schedule) -> None:
    problem, ledger = schedule.problem, schedule.ledger
    if not problem.plant.buses:
        return
    price = problem.bus_load_mw * np.nan if schedule.bus_price is None else schedule.bus_price
    buses = _packed(problem.bus_load_mw, price, ledger.bus_unserved_mw, ledger.bus_surplus_mw)
    lines = _packed(ledger.line_flow_mw, problem.line_limit_mw, ledger.overload_mw, ledger.overload_after.astype(float))
    store.db.conn.executemany(
        insert_sql("network_periods", ["run", "period", "buses", "lines"]),
        [(run, period, *blobs) for period, blobs in enumerate(zip(buses, lines, strict=True))],
    )
    store.db.conn.executemany(
        insert_sql("congestion_periods", ["run", "period", "position", "line", "after_loss_of", "price"]),
        [(run, c.period, place, c.line, c.after_loss_of, c.price) for place, c in enumerate(schedule.congestion)],
    )


def with_network(store: Connection, run: int, schedule: Schedule) -> Schedule:
    if not schedule.problem.plant.buses:
        return schedule
    rows = store.rows("SELECT buses, lines FROM network_periods WHERE run = ? ORDER BY period", run)
    load_mw, price, unserved_mw, surplus_mw = unpacked([row["buses"] for row in rows])
    flow_mw, limit_mw, overload_mw, after = unpacked([row["lines"] for row in rows])
    sql = "SELECT period, line, after_loss_of, price FROM congestion_periods WHERE run = ? ORDER BY period, position"
    return replace(
        schedule,
        problem=replace(schedule.problem, bus_load_mw=load_mw, line_limit_mw=limit_mw),
        dispatch=replace(schedule.dispatch, shed_mw=unserved_mw - surplus_mw),
        ledger=replace(
            schedule.ledger,
            bus_unserved_mw=unserved_mw,
            bus_surplus_mw=surplus_mw,
            line_flow_mw=flow_mw,
            overload_mw=overload_mw,
            overload_after=after.astype(np.int64),
        ),
        bus_price=None if np.isnan(price).all() else price,
        congestion=tuple(Congestion(**row) for row in store.rows(sql, run)),
    )


def _packed(*arrays: Floats) -> list[bytes]:
    return [zlib.compress(row.astype("<f8").tobytes(), 1) for row in np.hstack(arrays)]


def unpacked(blobs: Sequence[bytes]) -> list[Floats]:
    """The (period, element) arrays in one column of `network_periods`."""
    table = np.array([np.frombuffer(zlib.decompress(blob), "<f8") for blob in blobs], dtype=np.float64)
    return np.hsplit(table, _ARRAYS_PER_BLOB)
