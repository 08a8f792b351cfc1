"""The set points that have stood lately, each from the instant at which it came into force, and those to come."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.plant import Plant
from gridswarm.rolling.budget_use import Usage


class SetPoint(NamedTuple):
    from_s: float
    output_mw: Floats
    """By unit; NaN where no schedule says."""
    storage_mw: Floats
    inflow_mw: Floats
    """By store, without what is spilled."""
    use_per_h: Floats
    start_use: Floats
    """By budget: its use while this stands, which is NaN where no schedule says, and that of the starts at `from_s`."""


class SetPoints:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        idle_mw, unused = np.zeros(len(plant.storage)), np.zeros(len(plant.budgets))
        self._none = SetPoint(-math.inf, np.full(len(plant.units), np.nan), idle_mw, idle_mw, unused + np.nan, unused)
        self._rows = [self._none]
        self._published_starts: list[tuple[float, Floats]] = []
        """When a schedule started units at once, and what that used by budget. Its first row does not hold that."""
        self._charge_efficiency = np.array([store.charge_efficiency for store in plant.storage])
        self._discharge_efficiency = np.array([store.discharge_efficiency for store in plant.storage])

    def replace(self, rows: Iterable[SetPoint], until_s: float) -> None:
        """These hold from the first of them until `until_s`, and nothing holds after that."""
        rows = list(rows)
        self._rows[bisect_left(self._rows, rows[0].from_s, key=_from_s) :] = rows
        self._rows.append(self._none._replace(from_s=until_s))

    def forget(self, before_s: float) -> None:
        del self._rows[1 : max(self._index(before_s), 1)]
        self._published_starts = [(at_s, use) for at_s, use in self._published_starts if at_s >= before_s]

    def add_published_starts(self, at_s: float, use: Floats) -> None:
        self._published_starts.append((at_s, use))

    def published_starts_since(self, from_s: float) -> Floats:
        return sum((use for at_s, use in self._published_starts if at_s >= from_s), self._none.start_use)

    def at(self, instant_s: float) -> SetPoint:
        return self._rows[self._index(instant_s)]

    def before(self, instant_s: float) -> SetPoint:
        return self._rows[bisect_left(self._rows, instant_s, key=_from_s) - 1]

    def released_mwh(self, from_s: float, until_s: float) -> Floats:
        """By store, how far its level falls between two instants."""
        released_mwh = np.zeros(len(self._plant.storage))
        if until_s <= from_s or not len(released_mwh):
            return released_mwh
        rows = self._rows[self._index(from_s) : self._index(until_s) + 1]
        hours = np.diff([from_s, *(row.from_s for row in rows[1:]), until_s]) / 3600
        mw = np.array([row.storage_mw for row in rows])
        released_mwh += hours @ np.where(mw > 0, mw / self._discharge_efficiency, mw * self._charge_efficiency)
        released_mwh -= hours @ np.array([row.inflow_mw for row in rows])
        return released_mwh

    def usage(self) -> Usage:
        from_s, _, _, _, use_per_h, start_use = map(np.array, zip(*self._rows, strict=True))
        return Usage(from_s, use_per_h, start_use)

    def reach_mw(self, index: int, instant_s: float, response_s: float, start_s: float) -> tuple[float, float]:
        """The range in which a unit that follows its set points may be at an instant.

        It may leave each set point `response_s` late, or `start_s` late when it starts, and then moves at its ramp.
        """
        unit, rows = self._plant.units[index], self._rows[: self._index(instant_s) + 1]
        low_mw, high_mw = math.inf, -math.inf
        for row, left_s in zip(rows, [*(row.from_s for row in rows[1:]), instant_s], strict=True):
            mw = float(row.output_mw[index])
            moving_h = (instant_s - left_s - (start_s if mw == 0 and unit.commitment else response_s)) / 3600
            least_mw, most_mw = (min(unit.min_mw, 0.0), unit.max_mw) if math.isnan(mw) else (mw, mw)
            low_mw = min(low_mw, least_mw + ramped_mw(unit.ramp_up_mw_per_h, moving_h))
            high_mw = max(high_mw, most_mw - ramped_mw(unit.ramp_down_mw_per_h, moving_h))
        return low_mw, high_mw

    def _index(self, instant_s: float) -> int:
        return bisect_right(self._rows, instant_s, key=_from_s) - 1


def ramped_mw(ramp_mw_per_h: float | None, hours: float) -> float:
    """How far a unit can move in this time."""
    if hours <= 0:
        return 0.0
    return math.inf if ramp_mw_per_h is None else ramp_mw_per_h * hours


def _from_s(row: SetPoint) -> float:
    return row.from_s
