"""The problem of one run by hand: a load file and a file of events."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.budget_windows import window_at
from gridswarm.model.build import build_problem
from gridswarm.model.events import Change, Event, Forecast, Metered
from gridswarm.model.horizon import Horizon, local_text
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem, State
from gridswarm.model.series import Series
from gridswarm.rolling.budget_use import use_readings
from gridswarm.rolling.changes import Changes
from gridswarm.rolling.facts import forecast_series
from gridswarm.rolling.readings import readings_of
from gridswarm.rolling.timeline import Timeline


def problem_for(plant: Plant, series: Series, events: Iterable[Event] = ()) -> Problem:
    """Events hold over the load file and, where they overlap, in order of issue.

    One without `issued_at` has just arrived, so it comes after those that have one.
    """
    in_order = _in_order(events)
    forecasts = [event for event in in_order if isinstance(event, Forecast)]
    changes = [event for event in in_order if isinstance(event, Change)]
    if any(change.keep_later for change in changes):
        changes = laid_changes(plant, series.horizon, changes).within(series.horizon)
    initial = _initial_state(plant, series.horizon, [event for event in in_order if isinstance(event, Metered)])
    return build_problem(plant, _revised(plant, series, forecasts) if forecasts else series, changes, initial)


def _in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.issued_at.timestamp() if event.issued_at else math.inf)


def _revised(plant: Plant, series: Series, forecasts: Sequence[Forecast]) -> Series:
    timeline = Timeline(plant)
    for layer in [series, *map(forecast_series, forecasts)]:
        timeline.lay(layer, issued_s=0)
    return timeline.series(series.horizon, timeline.mean_mw(series.horizon.edges_s))


def laid_changes(plant: Plant, horizon: Horizon, events: Iterable[Event]) -> Changes:
    """For `keep_later`, a change without `issued_at` becomes known when it begins."""

    def periods_s(start: datetime | None, until: datetime | None) -> tuple[float, float]:
        touched = horizon.touched(start, until)
        return float(horizon.edges_s[touched.start]), float(horizon.edges_s[touched.stop])

    laid = Changes(plant, periods_s)
    for number, change in enumerate(event for event in _in_order(events) if isinstance(event, Change)):
        laid.add(number, change, number, (change.issued_at or change.start or horizon.start).timestamp())
    return laid


def _initial_state(plant: Plant, horizon: Horizon, meters: Sequence[Metered]) -> State:
    """A reading counts if it was taken at the horizon's start or in the step before, or names no time."""
    state, start_s = State.from_plant(plant), int(horizon.edges_s[0])
    readings = [
        reading
        for number, metered in enumerate(meters)
        for reading in readings_of(plant, metered, (metered.at or horizon.start).timestamp(), 0, number)
        if 0 <= start_s - reading.at_s <= horizon.step_minutes * 60
    ]
    for reading in sorted(readings):
        index = reading.position
        if reading.is_store:
            state.level_mwh[index] = reading.value
            continue
        if reading.runs is not None and reading.runs != state.on[index]:
            state.on[index], state.unchanged_h[index] = reading.runs, (start_s - reading.at_s) / 3600
        state.output_mw[index] = reading.value if state.on[index] else 0.0
    return replace(state, budget_use=metered_use(plant, start_s, meters)) if plant.budgets else state


def unused_use_warnings(plant: Plant, horizon: Horizon, events: Iterable[Event]) -> list[str]:
    """For each budget that has readings, none of which counts."""
    meters = [event for event in events if isinstance(event, Metered) and event.used]
    start_s = int(horizon.edges_s[0])
    recorded_h = metered_use(plant, start_s, meters)[:, 1]
    return [
        f"No reading of budget {budget.name!r} is used. Give one from within its present {budget.per}, taken no later "
        f"than the schedule's start, {local_text(start_s, plant.zone)}."
        for budget, hours in zip(plant.budgets, recorded_h, strict=True)
        if not hours and any(metered.used.get(budget.name) for metered in meters)
    ]


def metered_use(plant: Plant, start_s: int, meters: Sequence[Metered]) -> Floats:
    """The last reading within each budget's window counts. The time from it to the horizon has no record."""
    use = np.zeros((len(plant.budgets), 2))
    for reading in sorted(
        reading
        for number, metered in enumerate(meters)
        for reading in use_readings(plant, metered, metered.at.timestamp() if metered.at else start_s, 0, number)
    ):
        from_s = window_at(plant.budgets[reading.budget].per, plant.zone, start_s)[0]
        if from_s < reading.at_s <= start_s:
            use[reading.budget] = reading.used, (reading.at_s - from_s) / 3600
    return use
