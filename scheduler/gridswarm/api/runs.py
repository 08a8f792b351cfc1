"""A solve and the studies, each as one call."""

from collections.abc import Sequence
from threading import Event as Flag
from typing import Any

from gridswarm.api.inputs import EventSource, PlantSource, events_from, load_from, plant_from, read_inputs
from gridswarm.formats.days import DaySource, day_from
from gridswarm.formats.load import LoadOptions
from gridswarm.model.schedule import Schedule
from gridswarm.solve.control import Progress
from gridswarm.solve.options import SolveOptions


def make_schedule(
    plant: PlantSource,
    load: Any = None,
    *,
    day: DaySource = None,
    step_minutes: int | None = None,
    events: EventSource = None,
    load_options: LoadOptions | None = None,
    options: SolveOptions | None = None,
    stop: Flag | None = None,
    progress: Progress | None = None,
) -> Schedule:
    """The cheapest checked schedule that is found. Setting `stop` from another thread gives the best so far."""
    inputs = read_inputs(plant, load, day=day, step_minutes=step_minutes, events=events, load_options=load_options)
    return inputs.solve(options or SolveOptions(), stop, progress)


def compare(
    plant: PlantSource,
    load: Any = None,
    *,
    methods: Sequence[str],
    trials: int = 10,
    day: DaySource = None,
    step_minutes: int | None = None,
    events: EventSource = None,
    load_options: LoadOptions | None = None,
    options: SolveOptions | None = None,
) -> dict[str, Any]:
    """Seeded trials of each method, in this process; the document that `gridswarm compare --json` prints."""
    from gridswarm.studies.compare import compare as run

    inputs = read_inputs(plant, load, day=day, step_minutes=step_minutes, events=events, load_options=load_options)
    document = run(inputs.problem, methods, trials, options or SolveOptions())
    return document | {"warnings": [*document["warnings"], *inputs.warnings]}


def sweep(
    plant: PlantSource,
    load: Any = None,
    *,
    key: str,
    values: Sequence[float],
    day: DaySource = None,
    step_minutes: int | None = None,
    events: EventSource = None,
    load_options: LoadOptions | None = None,
    options: SolveOptions | None = None,
) -> dict[str, Any]:
    """A solve for each value of one input; the document that `gridswarm sweep --json` prints."""
    from gridswarm.studies.sweep import sweep as run

    inputs = read_inputs(plant, load, day=day, step_minutes=step_minutes, events=events, load_options=load_options)
    document = run(inputs.plant, inputs.series, key, values, options or SolveOptions(), inputs.events)
    return document | {"warnings": [*document["warnings"], *inputs.warnings]}


def replay(
    plant: PlantSource,
    actuals: Any = None,
    forecast: Any = None,
    *,
    first_day: DaySource = None,
    last_day: DaySource = None,
    horizon_h: float = 24.0,
    step_minutes: int | None = None,
    events: EventSource = None,
    load_options: LoadOptions | None = None,
    options: SolveOptions | None = None,
    jobs: int = 1,
    correct: bool = False,
) -> dict[str, Any]:
    """Past days, dispatched as they would have been; the document that `gridswarm replay --json` prints."""
    from gridswarm.studies.replay.run import run_replay
    from gridswarm.studies.replay.sources import load_source
    from gridswarm.studies.replay.study import plan_study

    first_day, last_day = day_from(first_day, "first_day"), day_from(last_day, "last_day")
    the_plant = plant_from(plant)
    actual = load_from(plant, the_plant, actuals, load_options, first_day)
    if forecast is not None:
        alike = actual.scaled_alike(load_options or LoadOptions())
        forecast = load_from(plant, the_plant, forecast, alike, first_day, needs_prices=False)
    source, happened = load_source(actual, forecast), events_from(events, the_plant)
    study = plan_study(the_plant, source, happened, first_day, last_day, step_minutes, horizon_h, options, correct)
    return run_replay(study, jobs=jobs).document()
