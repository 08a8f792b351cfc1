"""A service's own database as the past to replay, perhaps on another plant."""

from datetime import datetime
from pathlib import Path

import numpy as np

from gridswarm.formats.wording import abridged
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.events import Change, Price
from gridswarm.model.horizon import Horizon, local_text
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series
from gridswarm.rolling.changes import subject
from gridswarm.rolling.timeline import Timeline
from gridswarm.store import Store
from gridswarm.studies.replay.past import News, event_news
from gridswarm.studies.replay.study import Source


def service_source(path: Path, plant: Plant, step_minutes: int | None) -> Source:
    """The actual load is that of the schedules in force; forecasts and changes count from their arrival."""
    with Store(path, "read") as store, store.reading():
        load = _load_in_force(store, plant)
        step_minutes = step_minutes or load.horizon.step_minutes
        news = [
            item
            for logged in store.logged_events("type != 'output'")
            for item in event_news(logged.event, plant, step_minutes, logged.received_at)
        ]
    profiles = _last_profiles(plant, load.horizon, news)
    _fill_from_price_events(plant, load.horizon, news, profiles)
    actual = Series(load.horizon, load.load_mw, profiles)
    if unknown := [name for name, mw in actual.profiles_mw.items() if np.isnan(mw).all()]:
        raise InputError(f"{path} has no forecast of the profile {abridged(unknown)}. Replay from a load file instead.")

    def why_missing(day: Horizon) -> str | None:
        series = actual.on(day)
        for what, columns in (
            ("no schedule in force", series.load_mw),
            ("no forecast of a profile", series.profiles_mw),
        ):
            holes = np.isnan(np.reshape(list(columns.values()), (-1, len(day)))).any(axis=0)
            if holes.any():
                return f"The service had {what} at {local_text(day.edges_s[holes.argmax()], plant.zone)}."
        return None

    names = set(plant.limited_names) | {each.name for each in plant.ties + plant.lines}
    names |= {source.name for source in plant.price_sources}
    gone = sorted({subject(item.content) for item in news if isinstance(item.content, Change)} - names)
    warnings = [f"The events for {abridged(gone)} are not used: this plant has no such unit or tie."] if gone else []
    return Source(str(path), actual, news, why_missing, warnings=warnings)


def _load_in_force(store: Store, plant: Plant) -> Series:
    rows = (plant.has_load_by_bus and store.bus_loads_in_force()) or store.loads_in_force()
    if not rows:
        raise InputError(f"{store.path} holds no schedule of a service. Give a database that `serve` wrote.")
    had, has = {row["area"] for row in rows}, list(plant.load_names)
    kind = "buses" if plant.has_load_by_bus else "areas"
    if had != set(has):
        raise InputError(
            f"{store.path} has load for the {kind} {abridged(sorted(had))}, and the plant has {abridged(has)}. "
            f"Give the plant the same {kind}."
        )
    starts_s = np.array([datetime.fromisoformat(row["starts_at"]).timestamp() for row in rows], dtype=np.int64)
    ends_s = starts_s + np.array([round(row["hours"] * 3600) for row in rows])
    edges_s = np.union1d(starts_s, ends_s)
    load_mw = {name: np.full(len(edges_s) - 1, np.nan) for name in has}
    for row, first, last in zip(rows, edges_s.searchsorted(starts_s), edges_s.searchsorted(ends_s), strict=True):
        load_mw[row["area"]][first:last] = row["load_mw"]
    return Series(Horizon(edges_s, rows[-1]["step_minutes"]), load_mw)


def _last_profiles(plant: Plant, horizon: Horizon, news: list[News]) -> dict[str, Floats]:
    """The last word on each profile stands for its actual values."""
    if not plant.profile_names:
        return {}
    timeline = Timeline(plant)
    for series in (item.content for item in news if isinstance(item.content, Series)):
        timeline.lay(series, series.issued_at.timestamp() if series.issued_at else -np.inf)
    return dict(timeline.series(horizon, timeline.mean_mw(horizon.edges_s)).profiles_mw)


def _fill_from_price_events(plant: Plant, horizon: Horizon, news: list[News], profiles: dict[str, Floats]) -> None:
    """A price profile has no hole where events price everything that follows it."""
    by_event = {(source.kind, source.name): np.full(len(horizon), np.nan) for source in plant.price_sources}
    events = [item.content for item in news if isinstance(item.content, Price) and item.content.named[0] in by_event]
    for event in sorted(events, key=lambda event: event.issued_at.timestamp() if event.issued_at else -np.inf):
        by_event[event.named[0]][horizon.touched(event.start, event.until)] = event.price
    for name in plant.price_names:
        prices = [by_event[source.kind, source.name] for source in plant.price_sources if source.profile == name]
        profiles[name] = np.where(np.isnan(profiles[name]), np.mean(prices, axis=0), profiles[name])
