"""The network's sheets of a schedule's workbook."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.schedule import Schedule

_MOST_VALUES = 100_000

Rows = list[Sequence[Any]]


def network_sheets(schedule: Schedule, times: list[str]) -> dict[str, Rows]:
    """Buses and lines are rows, since they may be more than a sheet has columns."""
    plant, flow_mw = schedule.problem.plant, schedule.ledger.line_flow_mw
    if not plant.buses:
        return {}
    binding = [(times[each.period], each.line, each.after_loss_of, each.price) for each in schedule.congestion]
    sheets: dict[str, Rows] = {"Congestion": [("time", "line", "after_loss_of", "price"), *binding]}
    if (price := schedule.bus_price) is not None:
        known = np.nan_to_num(price)
        apart = np.abs(known - np.median(known, axis=1, keepdims=True)).max(axis=0)
        names = [bus.name for bus in plant.buses]
        sheets["Bus prices"] = _rows("bus", names, times, price, apart, "whose prices stand out most")
    congested = {each.line for each in schedule.congestion}
    loading = (np.abs(flow_mw) / np.maximum(schedule.problem.line_limit_mw, 1e-9)).max(axis=0)
    names = [line.name for line in plant.lines]
    rank = loading + [name in congested for name in names]
    sheets["Line flows"] = _rows("line", names, times, flow_mw, rank, "that are most loaded")
    return sheets


def _rows(noun: str, names: list[str], times: list[str], numbers: Floats, rank: Floats, which: str) -> Rows:
    kept = np.sort(np.argsort(-rank, kind="stable")[: _MOST_VALUES // len(times)])
    cells = np.where(np.isfinite(numbers[:, kept]), numbers[:, kept], np.array(None)).T.tolist()
    rows: Rows = [(noun, *times), *((names[index], *own) for index, own in zip(kept, cells, strict=True))]
    if len(kept) < len(names):
        rows += [(), (f"These are the {len(kept):,} of {len(names):,} {which}. The JSON file has all.",)]
    return rows
