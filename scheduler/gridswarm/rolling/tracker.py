"""The one model of the plant's state: the last state planned from, carried along orders, outages and readings."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.problem import State
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.budget_use import carried, corrected, rewound, shared_budgets, usage_of
from gridswarm.rolling.facts import Facts
from gridswarm.rolling.meters import Meters, Tolerances
from gridswarm.rolling.notice import Told
from gridswarm.rolling.present import Present
from gridswarm.rolling.readings import Reading
from gridswarm.rolling.set_points import SetPoint, SetPoints, ramped_mw
from gridswarm.rolling.state import idling, shared_positions, within_capacity

LATE_S = 7200
"""How long before the present period a reading may have been taken, and still be carried forward."""
SKEW_S = 60.0
"""A reading stamped less than this ahead comes from a clock that is fast, and counts as taken now."""
_LEVEL_NOISE_SHARE = 0.02
"""A level that reads within this share of the capacity from its plan calls for no new choice of units."""

_Step = tuple[float, Callable[[], None]]


class _Commitment(NamedTuple):
    """Of the schedule in force."""

    edges_s: list[int]
    on: Flags
    available: Flags


class Tracker:
    """Only `adopt` and `resume` change it, so asking for a state any number of times is harmless."""

    def __init__(self, plant: Plant, facts: Facts, initial: State, tolerances: Tolerances, trips: bool = True) -> None:
        """Without `trips`, an outage stops a unit only through the schedules that have it out."""
        self._plant, self._facts, self._initial, self._trips = plant, facts, initial, trips
        self._grace_s = tolerances.start_grace_minutes * 60
        self._commits = np.array([unit.commitment is not None for unit in plant.units], dtype=np.bool_)
        self.set_points = SetPoints(plant)
        self._meters = Meters(plant, self.set_points, tolerances)
        self._last: Present | None = None
        self._commitment: _Commitment | None = None
        self._told: Told | None = None

    def needs_since_s(self, period_s: int) -> float:
        """Nothing that happened before this instant can change the state any more."""
        return min(period_s, self._last.period_s if self._last else period_s) - LATE_S

    def at(self, now_s: float, horizon: Horizon) -> Present:
        """The plant at an instant in the horizon's first period. An order for that very instant is still open."""
        start_s, end_s = horizon.edges_s[:2].tolist()
        last = self._last or Present.of(self._initial, start_s)
        present = last.copy()
        present.at_s, present.event = max(now_s, last.at_s), self._facts.event
        if start_s > last.period_s:
            self._begin_period(present, start_s)
        present.level_mwh -= self.set_points.released_mwh(last.at_s, present.at_s)
        if self._plant.budgets:
            self._count_use(present, last.at_s)
            self._read_use(last, present)
        steps = [*self._orders(present), *self._outages(last, present), *self._readings(last, present, end_s)]
        for _, step in sorted(steps, key=lambda step: step[0]):
            step()
        present.level_mwh = within_capacity(self._plant, present.level_mwh)
        present.deviations = {name: each for name, each in present.deviations.items() if each.until_s > present.at_s}
        return present

    def state(self, present: Present, instant_s: float) -> State:
        """What a problem starts from, where its first period counts from `instant_s`, at or before the present."""
        output_mw = present.before_mw.copy()
        for reading in self._facts.readings_until(int(present.period_s)):
            index = reading.position
            known = reading.runs is not False or not self._commits[index]
            if (
                not reading.is_store
                and known
                and reading.at_s >= present.due_s[index]
                and not math.isnan(reading.value)
            ):
                output_mw[index] = self._at_period_start_mw(present, reading)
        output_mw = np.where(np.isnan(present.ramps_from_mw), output_mw, present.ramps_from_mw)
        has_run = present.on & (present.since_s < present.period_s)
        if self._last:
            output_mw = idling(output_mw, has_run & self._commits)
        level_mwh = present.level_mwh + self.set_points.released_mwh(instant_s, present.at_s)
        budget_use = present.budget_use.copy()
        if len(budget_use) and instant_s < present.at_s:
            usage = self.set_points.usage()
            budget_use = rewound(self._plant, budget_use, usage, present.at_s, instant_s, present.period_s)
        return State(
            np.where(present.on, output_mw, 0.0),
            present.on.copy(),
            np.maximum(instant_s - present.since_s, 0.0) / 3600,
            within_capacity(self._plant, level_mwh),
            budget_use,
        )

    def planned_on(self, horizon: Horizon) -> Flags:
        """(period, unit): where the schedule in force has a unit running."""
        on = np.zeros((len(horizon), len(self._plant.units)), dtype=np.bool_)
        if commitment := self._commitment or self._told:
            period = np.searchsorted(commitment.edges_s, horizon.edges_s[:-1], side="right") - 1
            known = (period >= 0) & (period < len(commitment.on))
            on[known] = np.asarray(commitment.on)[period[known]]
        return on

    def assume_told(self, told: Told) -> None:
        """Until a schedule is adopted, the units have had notice of these starts."""
        self._told = told

    def adopt(self, present: Present, schedule: Schedule, published_s: float) -> None:
        """A schedule that was planned from `present` is in force from `published_s`."""
        dispatch, problem = schedule.dispatch, schedule.problem
        commitment = _Commitment(problem.horizon.edges_s.tolist(), dispatch.on, problem.available)
        columns = [dispatch.output_mw, dispatch.storage_mw, *self._flows(schedule)]
        self._adopt(present, commitment, columns, published_s, problem.elapsed_h)

    def resume(self, present: Present | None, schedule: Schedule, published_s: float, past: Iterable[SetPoint]) -> None:
        """As `adopt`, after a restart, perhaps on an edited plant. `past` are the set points that stood before."""
        dispatch, problem, old, new = schedule.dispatch, schedule.problem, schedule.problem.plant, self._plant
        edges_s = problem.horizon.edges_s.tolist()
        present = (present or Present.of(problem.initial, edges_s[0])).carried_over(old, new)
        if past := list(past):
            self.set_points.replace(past, published_s)
        on = _by_name(dispatch.on, old.units, new.units, present.on)
        commitment = _Commitment(edges_s, on, _by_name(problem.available, old.units, new.units, True))
        output_mw = _by_name(dispatch.output_mw, old.units, new.units, np.nan)
        storage_mw = _by_name(dispatch.storage_mw, old.storage, new.storage, 0.0)
        self._adopt(
            present, commitment, [output_mw, storage_mw, *self._flows(schedule)], published_s, problem.elapsed_h
        )

    def _flows(self, schedule: Schedule) -> list[Floats]:
        """The last three fields of each period's `SetPoint`, for this plant's stores and budgets."""
        problem, new = schedule.problem, self._plant
        inflow_mw = problem.inflow_mw - schedule.ledger.spill_mw
        if problem.plant is not new:
            inflow_mw = _by_name(inflow_mw, problem.plant.storage, new.storage, 0.0)
        use_per_h, start_use = np.zeros((2, len(problem.horizon), len(new.budgets)))
        use_per_h[:] = np.nan
        if new.budgets and problem.plant.budgets:
            usage, (there, here) = usage_of(schedule), shared_budgets(problem.plant, new)
            use_per_h[:, here], start_use[:, here] = usage.per_h[:-1, there], usage.at_start[:-1, there]
        return [inflow_mw, use_per_h, start_use]

    def _count_use(self, present: Present, from_s: float) -> None:
        usage = self.set_points.usage()
        present.budget_use = carried(self._plant, present.budget_use, usage, from_s, present.at_s, present.period_s)

    def _read_use(self, last: Present, present: Present) -> None:
        for reading in sorted(self._facts.use_readings.values()):
            name = self._plant.budgets[reading.budget].name
            is_new = reading.event > last.event or reading.at_s > last.at_s + SKEW_S
            since_s = max(self.needs_since_s(int(present.period_s)), present.use_read_s.get(name, -math.inf))
            if is_new and since_s <= reading.at_s <= present.at_s + SKEW_S:
                present.use_read_s[name] = min(reading.at_s, present.at_s)
                taken = reading._replace(at_s=present.use_read_s[name])
                usage, started = self.set_points.usage(), self.set_points.published_starts_since(taken.at_s)
                corrected(self._plant, present.budget_use, usage, started, taken, present.at_s)
                present.departs = True

    def _adopt(
        self,
        present: Present,
        commitment: _Commitment,
        columns: list[Floats],
        published_s: float,
        elapsed_h: float,
    ) -> None:
        planned_s, present, edges_s = present.at_s, present.copy(), commitment.edges_s
        present.at_s, present.departs = max(published_s, planned_s), False
        present.level_mwh -= self.set_points.released_mwh(planned_s, present.at_s)
        if self._plant.budgets:
            self._count_use(present, planned_s)
            # A start that is published has happened, even if another schedule follows at the same instant.
            present.budget_use[:, 0] += columns[-1][0]
            self.set_points.add_published_starts(present.at_s, columns[-1][0].copy())
            columns[-1][0] = 0.0
        # An opening plan counts from its period's start, or the moment spent solving would prolong each minimum time.
        since_s = edges_s[0] if elapsed_h == 0 else present.at_s
        for index in np.flatnonzero(commitment.on[0] != present.on).tolist():
            self._order(present, commitment, 0, index, since_s, present.at_s)
        rows = map(SetPoint, [present.at_s, *edges_s[1:-1]], *columns)
        self.set_points.replace(rows, edges_s[-1])
        self._last, self._commitment = present, commitment
        self.set_points.forget(self.needs_since_s(edges_s[0]))

    def _begin_period(self, present: Present, start_s: int) -> None:
        present.period_s, present.before_mw = start_s, self.set_points.before(start_s).output_mw.copy()
        present.held[:], present.ramps_from_mw[:] = False, np.nan
        if present.deviations:
            for index, (unit, set_mw) in enumerate(zip(self._plant.units, present.before_mw.tolist(), strict=True)):
                if _is_astray(present, unit.name) and self._meters.is_near(
                    index, present.read_mw[index], set_mw, set_mw
                ):
                    del present.deviations[unit.name]

    def _orders(self, present: Present) -> Iterator[_Step]:
        """The starts and stops of the schedule in force whose time has come."""
        if (commitment := self._commitment) is None:
            return
        for period, edge_s in enumerate(commitment.edges_s[1:], 1):
            if edge_s >= present.at_s:
                return
            if period == len(commitment.on):
                yield math.inf, partial(self._run_out, present)
                return
            for index in np.flatnonzero(commitment.on[period] != commitment.on[period - 1]).tolist():
                yield edge_s, partial(self._order, present, commitment, period, index, edge_s, edge_s)

    def _order(
        self, present: Present, commitment: _Commitment, period: int, index: int, since_s: float, told_s: float
    ) -> None:
        on, earlier_s = bool(commitment.on[period, index]), present.since_s[index]
        if on == present.on[index]:
            return
        present.switch(index, on, since_s)
        falling_s, ramp_mw_per_h = 0.0, self._plant.units[index].ramp_down_mw_per_h
        if not on and ramp_mw_per_h:
            falling_s = float(np.nan_to_num(self.set_points.before(told_s).output_mw[index])) / ramp_mw_per_h * 3600
        present.due_s[index] = max(told_s + self._grace_s + falling_s, present.due_s[index])
        if self._commits[index] and commitment.available[period, index]:
            present.earlier_since_s[index], present.held[index] = earlier_s, since_s >= present.period_s

    def _run_out(self, present: Present) -> None:
        """Past the schedule's end, nothing is known of a unit without commitment but that it runs when it can."""
        present.on |= ~self._commits

    def _outages(self, last: Present, present: Present) -> Iterator[_Step]:
        """Each counts once: when it begins or, if it is reported late, when it becomes known."""
        if self._trips and self._last:
            for index, span in self._facts.changes.outages(last.period_s, present.at_s):
                if span.start_s >= last.at_s or span.event > last.event:
                    yield span.start_s, partial(self._trip, present, index, span.start_s, span.end_s)

    def _trip(self, present: Present, index: int, start_s: float, end_s: float) -> None:
        present.deviations.pop(self._plant.units[index].name, None)
        seen_again = present.read_s[index] >= end_s and present.read_mw[index] > 0
        if present.on[index] and present.since_s[index] <= start_s and not seen_again:
            present.switch(index, False, start_s)
            present.departs = True

    def _readings(self, last: Present, present: Present, end_s: int) -> Iterator[_Step]:
        for reading in sorted(self._facts.readings()):
            is_new = reading.event > last.event or reading.at_s > last.at_s + SKEW_S
            if is_new and self.needs_since_s(int(present.period_s)) <= reading.at_s <= present.at_s + SKEW_S:
                reading = reading._replace(at_s=min(reading.at_s, present.at_s))
                if reading.is_store:
                    yield reading.at_s, partial(self._take_level, present, reading)
                else:
                    yield reading.at_s, partial(self._meters.take, present, reading, self._is_out(reading), end_s)

    def _is_out(self, reading: Reading) -> bool:
        """In fact, or in the schedule in force, which has a unit out in every period that its outage touches."""
        if self._facts.changes.is_out(reading.position, reading.at_s):
            return True
        if self._commitment is None:
            return False
        period = int(np.searchsorted(self._commitment.edges_s, reading.at_s, side="right")) - 1
        return 0 <= period < len(self._commitment.on) and not self._commitment.available[period, reading.position]

    def _take_level(self, present: Present, reading: Reading) -> None:
        index = reading.position
        if reading.at_s >= present.level_read_s[index]:
            level_mwh = reading.value - self.set_points.released_mwh(reading.at_s, present.at_s)[index]
            noise_mwh = _LEVEL_NOISE_SHARE * self._plant.storage[index].capacity_mwh
            present.departs |= bool(abs(level_mwh - present.level_mwh[index]) > noise_mwh)
            present.level_mwh[index] = level_mwh
            present.level_read_s[index], present.level_read_mwh[index] = reading.at_s, reading.value

    def _at_period_start_mw(self, present: Present, reading: Reading) -> float:
        """A unit goes on from its reading toward its set point, unless it has been found not to follow."""
        unit, set_mw = self._plant.units[reading.position], float(present.before_mw[reading.position])
        if self._last is None or math.isnan(set_mw) or _is_astray(present, unit.name):
            return reading.value
        hours = (present.period_s - reading.at_s) / 3600
        low_mw = reading.value - ramped_mw(unit.ramp_down_mw_per_h, hours)
        return min(max(set_mw, low_mw), reading.value + ramped_mw(unit.ramp_up_mw_per_h, hours))


def _is_astray(present: Present, unit: str) -> bool:
    """Whether it has a deviation that lasts until it follows its set point again."""
    return unit in present.deviations and math.isinf(present.deviations[unit].until_s)


def _by_name(values: Any, old: Sequence[Any], new: Sequence[Any], otherwise: Any) -> Any:
    """A (period, element) array for the elements of an edited plant."""
    there, here = shared_positions([element.name for element in old], [element.name for element in new])
    moved = np.full((len(values), len(new)), otherwise, dtype=values.dtype)
    moved[:, here] = values[:, there]
    return moved
