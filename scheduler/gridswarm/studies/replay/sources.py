"""Reading what is to be replayed: load files, or a service's database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from gridswarm.formats.bundled import FORECASTS, is_bundled, load_path
from gridswarm.formats.load import Load, LoadOptions, read_load
from gridswarm.formats.load.reader import read_load_prices_optional
from gridswarm.formats.wording import abridged
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series
from gridswarm.studies.replay.past import forecast_news
from gridswarm.studies.replay.study import Source

_SQLITE_HEADER = b"SQLite format 3\0"


@dataclass(frozen=True)
class Files:
    actuals: Path
    forecast: Path | None
    events: Path | None


def replay_files(plant: str, actuals: str | None, forecast: Path | None, events: Path | None) -> Files:
    """A bundled plant that has a sample month brings its actuals, forecasts and outages."""
    month = FORECASTS / f"{Path(plant).name}-month"
    if actuals is None and is_bundled(plant) and month.is_dir():
        return Files(month / "actuals.csv", forecast or month / "forecasts.csv", events or month / "outages.jsonl")
    return Files(load_path(plant, actuals), forecast, events)


def read_source(
    plant: Plant,
    files: Files,
    options: LoadOptions,
    forecast_columns: Sequence[str],
    first: date | None,
    step_minutes: int | None,
) -> Source:
    """`first` is the day from which rows that are only numbered are laid out."""
    if _is_database(files.actuals):
        from gridswarm.studies.replay.what_if import service_source

        if files.forecast or forecast_columns or options.model_fields_set:
            raise InputError(
                f"{files.actuals} is a service's database, which has its own load and forecasts. "
                "Leave out --forecast, --forecast-column and the options for reading load."
            )
        return service_source(files.actuals, plant, step_minutes)
    actual, forecast = read_load(files.actuals, plant, options, first), None
    if files.forecast or forecast_columns:
        alike = actual.scaled_alike(options, forecast_columns)
        forecast = read_load_prices_optional(files.forecast or files.actuals, plant, alike, first)
    return load_source(actual, forecast)


def load_source(actual: Load, forecast: Load | None = None) -> Source:
    """Without a forecast, the actual load serves as one."""
    if forecast is None:
        news = forecast_news([replace(actual.finest, issued_at=None)])
        return Source(actual.source, actual.finest, news, actual.why_missing, actual.notes, actual.warnings)
    news = forecast_news(forecast.vintages)
    first_known_s = min(item.known_s for item in news)
    news += forecast_news([vintage for file in forecast.added for vintage in file.vintages])
    given = actual.finest.profiles_mw
    known = {name: given[name] for name in actual.price_names if name not in forecast.newest.profiles_mw}
    if known:
        news += forecast_news([Series(actual.finest.horizon, {}, known)])
        note = f"It has no {abridged(list(known))}, so the actual prices count as known in advance."
        forecast = replace(forecast, notes=(*forecast.notes, note))

    def why_missing(day: Horizon) -> str | None:
        if reason := actual.why_missing(day):
            return reason
        if reason := forecast.why_missing(day):
            return f"Forecast: {reason}"
        return "No forecast had been issued when the day began." if first_known_s > day.edges_s[0] else None

    notes, warnings = _both(actual.notes, forecast.notes), _both(actual.warnings, forecast.warnings)
    return Source(actual.source, actual.finest, news, why_missing, notes, warnings)


def _both(of_actual: Sequence[str], of_forecast: Sequence[str]) -> tuple[str, ...]:
    return (*of_actual, *(f"Forecast: {remark}" for remark in of_forecast if remark not in of_actual))


def _is_database(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    except OSError:
        return False
