"""The plant at one instant, as orders, outages and meters have left it."""

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.plant import Plant
from gridswarm.model.problem import State
from gridswarm.rolling.budget_use import shared_budgets
from gridswarm.rolling.state import shared_positions

_BY_STORE = ("level_mwh", "level_read_s", "level_read_mwh")


class Deviation(NamedTuple):
    """A unit does not do as it was told."""

    what: str
    """In a few words."""
    detail: str
    until_s: float = math.inf
    """When it ends by itself. Infinite: once the unit follows again."""
    is_down: bool = False
    """It has stopped or failed to start, so it ends sooner if the unit is seen to run."""

    @property
    def message(self) -> str:
        return f"{self.what}: {self.detail}."


@dataclass(eq=False)
class Present:
    """Arrays are by unit, but for the levels. Instants are in seconds since 1970."""

    at_s: float
    period_s: float
    """The start of the period that holds `at_s`."""
    event: int
    """The last event taken into account."""
    on: Flags
    since_s: Floats
    """The last start or stop."""
    due_s: Floats
    """From when a reading must agree with that start or stop."""
    earlier_since_s: Floats
    """What `since_s` was before an order that no meter has confirmed yet; else NaN."""
    held: Flags
    """Commitment that stands for the rest of the period."""
    before_mw: Floats
    """The last set point of the period before; NaN where there was none."""
    ramps_from_mw: Floats
    """Where a start or a reading within this period has put the unit; else NaN."""
    read_s: Floats
    read_mw: Floats
    level_mwh: Floats
    level_read_s: Floats
    level_read_mwh: Floats
    deviations: dict[str, Deviation] = field(default_factory=dict)
    """By unit."""
    departs: bool = False
    """A trip or a meter has taken the plant off the schedule in force."""
    budget_use: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """As in `State`."""
    use_read_s: dict[str, float] = field(default_factory=dict)
    """By budget, when the last reading of its use was taken."""

    @classmethod
    def of(cls, state: State, at_s: float) -> Self:
        """At the start of a period."""
        units, stores = len(state.on), len(state.level_mwh)
        return cls(
            at_s=at_s,
            period_s=at_s,
            event=0,
            on=state.on.copy(),
            since_s=at_s - state.unchanged_h * 3600,
            due_s=np.full(units, -np.inf),
            earlier_since_s=np.full(units, np.nan),
            held=np.zeros(units, dtype=np.bool_),
            before_mw=state.output_mw.copy(),
            ramps_from_mw=np.full(units, np.nan),
            read_s=np.full(units, -np.inf),
            read_mw=np.full(units, np.nan),
            level_mwh=state.level_mwh.copy(),
            level_read_s=np.full(stores, -np.inf),
            level_read_mwh=np.full(stores, np.nan),
            budget_use=state.budget_use.copy(),
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        for name, values in fields.items():
            if isinstance(values, list):
                fields[name] = np.array(values, dtype=np.bool_ if name in ("on", "held") else np.float64)
        return cls(**fields | {"deviations": {unit: Deviation(*each) for unit, each in fields["deviations"].items()}})

    def json(self) -> str:
        return json.dumps(vars(self), default=lambda values: values.tolist())

    def copy(self) -> Self:
        fields: dict[str, Any] = {
            name: value.copy() if isinstance(value, np.ndarray | dict) else value for name, value in vars(self).items()
        }
        return type(self)(**fields)

    def carried_over(self, old: Plant, new: Plant) -> "Present":
        """On an edited plant: what kept its name carries on, and the rest starts as the file says."""
        fresh = Present.of(State.from_plant(new), self.period_s)
        units = shared_positions([unit.name for unit in old.units], [unit.name for unit in new.units])
        stores = shared_positions([store.name for store in old.storage], [store.name for store in new.storage])
        for name, values in vars(self).items():
            if isinstance(values, np.ndarray) and name != "budget_use":
                there, here = stores if name in _BY_STORE else units
                getattr(fresh, name)[here] = values[there]
        fresh.budget_use, fresh.use_read_s = np.zeros((len(new.budgets), 2)), self.use_read_s.copy()
        if len(self.budget_use):
            was, now = shared_budgets(old, new)
            fresh.budget_use[now] = self.budget_use[was]
        fresh.held &= np.array([unit.commitment is not None for unit in new.units], dtype=np.bool_)
        deviations = {unit.name: self.deviations[unit.name] for unit in new.units if unit.name in self.deviations}
        return replace(fresh, at_s=self.at_s, event=self.event, deviations=deviations)

    def switch(self, index: int, on: bool, at_s: float) -> None:
        """A start or stop that is known to have happened."""
        self.on[index], self.since_s[index], self.held[index] = on, at_s, False
        self.due_s[index], self.earlier_since_s[index] = math.nextafter(at_s, math.inf), np.nan
        self.ramps_from_mw[index] = 0.0 if on and at_s >= self.period_s else np.nan
