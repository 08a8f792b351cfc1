"""A run's plant, load and events, from files or from values in memory."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from os import PathLike
from pathlib import Path
from threading import Event as Flag
from typing import TYPE_CHECKING, Any

from gridswarm.formats.bundled import load_path
from gridswarm.formats.days import DaySource, day_from
from gridswarm.formats.events import parse_event, read_events
from gridswarm.formats.load import Load, LoadOptions, read_load
from gridswarm.formats.load.like import day_like
from gridswarm.formats.load.reader import read_load_prices_optional
from gridswarm.formats.plant_file import read_plant
from gridswarm.model.build import refuse_oversize
from gridswarm.model.errors import InputError
from gridswarm.model.events import Event
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Schedule
from gridswarm.model.series import Series
from gridswarm.rolling.by_hand import problem_for, unused_use_warnings

if TYPE_CHECKING:
    from gridswarm.solve.control import Progress
    from gridswarm.solve.options import SolveOptions

PlantSource = Plant | str | Path
EventSource = str | Path | Iterable[Mapping[str, Any]] | None


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that one run reads."""

    plant: Plant
    series: Series
    events: list[Event]
    notes: tuple[str, ...]
    """How the load was read; nothing is said of a bundled sample."""
    warnings: tuple[str, ...]

    @cached_property
    def problem(self) -> Problem:
        return problem_for(self.plant, self.series, self.events)

    def solve(self, options: "SolveOptions", stop: Flag | None = None, progress: "Progress | None" = None) -> Schedule:
        from gridswarm.solve import solve

        schedule = solve(self.problem, options, stop=stop, progress=progress).schedule
        unused = unused_use_warnings(self.plant, self.series.horizon, self.events)
        return replace(schedule, warnings=(*self.warnings, *unused, *schedule.warnings))


def read_inputs(
    plant: PlantSource,
    load: Any = None,
    *,
    day: DaySource = None,
    like: date | None = None,
    step_minutes: int | None = None,
    events: EventSource = None,
    load_options: LoadOptions | None = None,
) -> Inputs:
    day = day_from(day)
    warnings: list[str] = []
    the_plant = plant_from(plant, warnings.append)
    the_load = load_from(plant, the_plant, load, load_options, day)
    refuse_oversize(the_plant, len(the_load.horizon(like or day, step_minutes)))
    notes = () if load is None else the_load.notes
    if like:
        day = day or datetime.now(the_plant.zone).date() + timedelta(days=1)
        series = day_like(the_load, like, day, step_minutes)
        notes += (f"The forecast for {day:%A} {day} is the load of {like:%A} {like}.",)
    else:
        series = the_load.series(day, step_minutes)
    happened = events_from(events, the_plant, warnings.append)
    warnings += [
        f"Reserve {reserve.name!r} does not cover the forecast's error: only the service and a replay have the history."
        for reserve in the_plant.reserves
        if reserve.cover_forecast_error
    ]
    return Inputs(the_plant, series, happened, notes, (*warnings, *the_load.warnings))


def plant_from(source: PlantSource, warn: Callable[[str], None] | None = None) -> Plant:
    return source if isinstance(source, Plant) else read_plant(source, warn)


def load_from(
    source: PlantSource,
    plant: Plant,
    load: Any,
    options: LoadOptions | None,
    day: date | None,
    needs_prices: bool = True,
) -> Load:
    if isinstance(load, Load):
        return load
    if isinstance(source, Plant) and load is None:
        raise InputError("There is no load. Pass one: only a bundled plant, given by its name, has a sample.")
    if load is None or isinstance(load, str | PathLike):
        load = load_path(source.name if isinstance(source, Plant) else source, None if load is None else str(load))
    return (read_load if needs_prices else read_load_prices_optional)(load, plant, options, day)


def events_from(source: EventSource, plant: Plant, warn: Callable[[str], None] | None = None) -> list[Event]:
    if isinstance(source, str | Path):
        return read_events(source, plant, warn)
    return [parse_event(dict(message), plant) for message in source or ()]
