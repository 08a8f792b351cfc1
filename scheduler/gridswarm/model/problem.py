"""One dispatch problem: a plant, its periods, and everything known about them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gridswarm.model.arrays import Flags, Floats, no_cells
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.unit import Unit

OCCASIONAL = {
    **dict.fromkeys(("ordered_on", "ordered_off", "has_floor", "short_notice"), "units"),
    **dict.fromkeys(("operator_on", "operator_off", "operator_mw"), "units"),
    "storage_limit_mw": "storage",
    "trade_limit_mw": "trades",
}
"""The fields of a problem that are mostly a single value for all cells, and the plant's elements that they go by."""
GIVEN_BY_PERIOD = (
    *("load_mw", "bus_load_mw", "reserve_mw", "required_mw", "prices", "inflow_mw"),
    *("available", "min_mw", "max_mw", "has_floor", "operator_on", "operator_off", "operator_mw"),
    *("tie_limit_mw", "tie_reverse_limit_mw", "line_limit_mw", "storage_limit_mw", "trade_limit_mw"),
)
"""The fields by period that forecasts and events set. The other ones follow from the plan that was in force."""


@dataclass(frozen=True, eq=False)
class State:
    """The plant just before a horizon's first period."""

    output_mw: Floats
    """By unit; NaN where the first period is free."""
    on: Flags
    """By unit."""
    unchanged_h: Floats
    """By unit, how long it has been on, or off; infinite where that is long or unknown."""
    level_mwh: Floats
    """By store."""
    budget_use: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """(budget, 2): what is on record as used in its present window, and the hours that this covers. Empty: none."""

    @classmethod
    def from_plant(cls, plant: Plant) -> Self:
        """The state that the plant file gives."""
        units = [_initial_state(unit) for unit in plant.units]
        return cls(
            output_mw=np.array([mw for mw, _, _ in units], dtype=np.float64),
            on=np.array([on for _, on, _ in units], dtype=np.bool_),
            unchanged_h=np.array([hours for _, _, hours in units], dtype=np.float64),
            level_mwh=np.array([store.initial_mwh for store in plant.storage], dtype=np.float64),
        )


def _initial_state(unit: Unit) -> tuple[float, bool, float]:
    output_mw = np.nan if unit.initial_mw is None else unit.initial_mw
    if unit.commitment is None:
        return output_mw, True, np.inf
    if unit.commitment.initial_off_h is not None:
        return 0.0, False, unit.commitment.initial_off_h
    if unit.commitment.initial_on_h is not None:
        return output_mw, True, unit.commitment.initial_on_h
    return output_mw, output_mw != 0, np.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays are (period, element), with elements in the plant's order."""

    plant: Plant
    horizon: Horizon
    load_mw: Floats
    reserve_mw: Floats
    available: Flags
    """False where a unit is out; both its limits are then 0."""
    min_mw: Floats
    """Least output while on, raised by a lower profile. Never inside a prohibited zone."""
    max_mw: Floats
    """The cap: the unit's maximum, lowered by derates and profiles. Never inside a prohibited zone."""
    tie_limit_mw: Floats
    """Infinite where there is none."""
    tie_reverse_limit_mw: Floats
    initial: State
    final_mwh: Floats
    """By store, the least level at the horizon's end: its target, or what full charging can reach."""
    elapsed_h: float = 0.0
    """How much of the first period has passed. `initial` holds at that instant, but for the outputs: ramps still
    count whole periods. The first period's MW are set points for the rest of it."""
    ordered_on: Flags | bool = False
    ordered_off: Flags | bool = False
    """Commitment that is no longer a choice. An outage overrides `ordered_on`."""
    has_floor: Flags | bool = False
    """Where a unit's `min_profile` is above zero, which makes it run."""
    bus_load_mw: Floats = field(default_factory=no_cells)
    """Each area's buses add up to its `load_mw`."""
    line_limit_mw: Floats = field(default_factory=no_cells)
    """0 where a line is open, and infinite where it has no limit."""
    required_mw: Floats = field(default_factory=no_cells)
    """By reserve product, what is required whichever units run."""
    storage_limit_mw: Floats | float = np.inf
    """By store, a derate of both charging and discharging."""
    trade_limit_mw: Floats | float = np.inf
    """By import and export, a derate."""
    operator_on: Flags | bool = False
    operator_off: Flags | bool = False
    """Operators' orders as the units can carry them out. They override minimum times."""
    operator_mw: Floats | float = np.nan
    """The ordered output, as near as the ramps allow; NaN where there is none."""
    short_notice: Flags | bool = False
    """Where it is too late to tell a unit to start."""
    prices: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    """By the plant's `price_sources`: each fuel's price, and what is added to the slabs of each import and export."""
    inflow_mw: Floats | float = 0.0
    """By store."""
    settled_use: Floats | None = None
    """By budget: in place of its share, what the horizon may use of a window that goes on after it."""

    def cells(self, name: str) -> NDArray[Any]:
        """A field by period as a whole array, also where it is a single value for all cells."""
        if name not in OCCASIONAL:
            return np.asarray(getattr(self, name))
        elements = getattr(self.plant, OCCASIONAL[name])
        return np.broadcast_to(getattr(self, name), (len(self.horizon), len(elements)))

    @property
    def pollutant_prices(self) -> Floats:
        return self.prices[:, self.prices.shape[1] - len(self.plant.pollutants) :]

    @property
    def fuel_prices(self) -> Floats:
        return self.prices[:, : len(self.plant.fuels)]

    @property
    def trade_prices(self) -> Floats:
        return self.prices[:, len(self.plant.fuels) :][:, : len(self.plant.trades)]

    @cached_property
    def hours(self) -> Floats:
        """The length of each period that is still to come."""
        hours = self.horizon.hours.copy()
        hours[0] -= self.elapsed_h
        return hours

    @cached_property
    def clock_h(self) -> Floats:
        """Each period's start and then the last one's end, in hours from the instant at which `initial` holds."""
        edges_s = self.horizon.edges_s
        clock_h: Floats = np.maximum((edges_s - edges_s[0]) / 3600 - self.elapsed_h, 0.0)
        return clock_h
