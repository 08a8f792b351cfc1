"""What a unit's reading says about its state, and whether it follows its orders."""

import math
from dataclasses import dataclass
from datetime import datetime

from gridswarm.model.horizon import local_text
from gridswarm.model.plant import Plant
from gridswarm.rolling.present import Deviation, Present
from gridswarm.rolling.readings import Reading
from gridswarm.rolling.set_points import SetPoints

RESPONSE_S = 300.0
"""How long a running unit may take to begin moving to a new set point."""
_UNCONFIRMED_S = 3600.0
"""A first reading that comes later than this after an order was due no longer shows that the order failed."""
_LEAST_ALERT_S = 1800.0
"""How long the alert of a failed or unordered start or stop stands, even if its period ends sooner."""


@dataclass(frozen=True)
class Tolerances:
    start_grace_minutes: float = 10.0
    """How long a start or a stop may take to show on the meter."""
    deviation_share: float = 0.1
    """How far from its set point a unit may read, as a share of its maximum."""


class Meters:
    def __init__(self, plant: Plant, set_points: SetPoints, tolerances: Tolerances) -> None:
        self._plant, self._set_points, self._tolerances = plant, set_points, tolerances

    def take(self, present: Present, reading: Reading, is_out: bool, period_end_s: float) -> None:
        """Readings of one unit must come in order of time; an older one is passed over."""
        index = reading.position
        if reading.at_s < present.read_s[index]:
            return
        present.read_s[index], present.read_mw[index] = reading.at_s, reading.value
        unit, differs = self._plant.units[index], reading.runs not in (None, bool(present.on[index]))
        if differs and reading.at_s < present.due_s[index]:
            return
        if differs and not is_out and unit.commitment:
            self._switch(present, reading, period_end_s)
            return
        if differs and not is_out and reading.runs:
            present.switch(index, True, reading.at_s)
            present.ramps_from_mw[index] = reading.value if reading.at_s > present.period_s else math.nan
        elif not differs and reading.at_s > present.since_s[index]:
            present.earlier_since_s[index] = math.nan
        if not math.isnan(reading.value):
            self._compare(present, reading)

    def is_near(self, index: int, mw: float, low_mw: float, high_mw: float) -> bool:
        allowed_mw = self._tolerances.deviation_share * self._plant.units[index].max_mw
        return not (mw < low_mw - allowed_mw or mw > high_mw + allowed_mw)

    def _switch(self, present: Present, reading: Reading, period_end_s: float) -> None:
        """The meter says that a unit with commitment is off though it should run, or the reverse."""
        index, runs, name = reading.position, bool(reading.runs), self._plant.units[reading.position].name
        ordered_s, earlier_s = float(present.since_s[index]), float(present.earlier_since_s[index])
        patience_s = max(_UNCONFIRMED_S, period_end_s - present.period_s)
        undone = not math.isnan(earlier_s) and reading.at_s <= present.due_s[index] + patience_s
        known, until_s = present.deviations.get(name), max(period_end_s, reading.at_s + _LEAST_ALERT_S)
        present.switch(index, runs, reading.at_s)
        present.departs = True
        if runs:
            present.ramps_from_mw[index] = reading.value if reading.at_s > present.period_s else math.nan
        if undone:
            present.since_s[index], present.held[index] = earlier_s, not runs
        seen = f"it reads {'on' if runs else 'off'} at {self._time(reading.at_s)}"
        if runs and known and known.is_down:
            del present.deviations[name]
        elif undone:
            what, until_s = ("still runs", math.inf) if runs else ("has failed to start", until_s)
            detail = f"{seen}, after the order of {datetime.fromtimestamp(ordered_s, self._plant.zone):%H:%M}"
            present.deviations[name] = Deviation(f"{name} {what}", detail, until_s, is_down=not runs)
        elif not math.isnan(self._set_points.at(reading.at_s).output_mw[index]):
            what = f"{name} has {'started' if runs else 'stopped'} without an order"
            present.deviations[name] = Deviation(what, seen, until_s, is_down=not runs)

    def _compare(self, present: Present, reading: Reading) -> None:
        index, mw, name = reading.position, reading.value, self._plant.units[reading.position].name
        set_mw, known = float(self._set_points.at(reading.at_s).output_mw[index]), present.deviations.get(name)
        if self.is_near(index, mw, set_mw, set_mw) or (not present.on[index] and not reading.runs):
            if known and (math.isinf(known.until_s) or (known.is_down and reading.runs)):
                del present.deviations[name]
            return
        grace_s = self._tolerances.start_grace_minutes * 60
        if self.is_near(index, mw, *self._set_points.reach_mw(index, reading.at_s, min(RESPONSE_S, grace_s), grace_s)):
            return
        present.departs |= known is None
        detail = f"it reads {mw:,.1f} MW at {self._time(reading.at_s)}, against {set_mw:,.1f} MW"
        present.deviations[name] = Deviation(f"{name} is off its set point", detail)
        if reading.at_s > present.period_s:
            present.ramps_from_mw[index] = mw

    def _time(self, instant_s: float) -> str:
        return local_text(instant_s, self._plant.zone)
