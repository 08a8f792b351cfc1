"""How a unit and a store answer their set points. Times are in seconds."""

import math
from collections.abc import Mapping
from typing import Any

_LAG_S = 45.0
"""The time constant of a unit's governor."""


class Engine:
    def __init__(self, table: Mapping[str, Any]) -> None:
        self.name: str = table["name"]
        self.min_mw: float = table["min_mw"]
        self.max_mw: float = table["max_mw"]
        self.commits = "commitment" in table
        self._up_mw_per_s = table.get("ramp_up_mw_per_h", math.inf) / 3600
        self._down_mw_per_s = table.get("ramp_down_mw_per_h", math.inf) / 3600
        self.told_on = "initial_off_h" not in table.get("commitment", {}) and table.get("initial_mw") != 0
        self.told_on |= not self.commits
        self.set_point_mw: float = table.get("initial_mw", math.nan) if self.told_on else 0.0
        self.output_mw = self.set_point_mw
        """NaN until its first set point, if the plant file gives no starting output."""
        self.on_line_s = -math.inf
        """From when it can give power; infinite after a trip or a failed start, until it is started again."""
        self.stuck_until_s = -math.inf

    def run(self, now_s: float, seconds: float) -> None:
        if math.isnan(self.output_mw):
            self.output_mw = self.set_point_mw
        if now_s < self.on_line_s:
            self.output_mw = 0.0
        elif now_s >= self.stuck_until_s or not self.told_on:
            move_mw = (self.set_point_mw - self.output_mw) * -math.expm1(-seconds / _LAG_S)
            self.output_mw += min(max(move_mw, -self._down_mw_per_s * seconds), self._up_mw_per_s * seconds)
            if self.output_mw < self.min_mw:
                self.output_mw = self.min_mw if self.told_on else 0.0


class Battery:
    def __init__(self, table: Mapping[str, Any]) -> None:
        self.name: str = table["name"]
        self.capacity_mwh: float = table["capacity_mwh"]
        self.level_mwh: float = table["initial_mwh"]
        self._charge_efficiency: float = table.get("charge_efficiency", 1.0)
        self._discharge_efficiency: float = table.get("discharge_efficiency", 1.0)
        self.set_point_mw = 0.0
        self.most_refused_mwh = 0.0
        """The most energy that it was told, at one stretch, to give when empty or to take when full."""
        self._refused_mwh = 0.0

    def run(self, seconds: float) -> None:
        mw = self.set_point_mw
        released_mw = mw / self._discharge_efficiency if mw > 0 else mw * self._charge_efficiency
        wanted_mwh = self.level_mwh - released_mw * seconds / 3600
        self.level_mwh = min(max(wanted_mwh, 0.0), self.capacity_mwh)
        self._refused_mwh = (
            0.0 if wanted_mwh == self.level_mwh else self._refused_mwh + abs(wanted_mwh - self.level_mwh)
        )
        self.most_refused_mwh = max(self.most_refused_mwh, self._refused_mwh)
