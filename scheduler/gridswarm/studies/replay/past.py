"""What happened, and when each forecast and event became known."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.events import Change, Event, Forecast, Metered, Price
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series
from gridswarm.rolling.facts import Facts, forecast_series, stamped


@dataclass(frozen=True, eq=False)
class News:
    """A forecast or a change."""

    known_s: float
    """The periods that begin at or after this instant are dispatched with it."""
    content: Series | Change

    @property
    def span_s(self) -> tuple[float, float]:
        if isinstance(self.content, Series):
            return float(self.content.horizon.edges_s[0]), float(self.content.horizon.edges_s[-1])
        return _seconds(self.content.start), _seconds(self.content.until, math.inf)


def forecast_news(vintages: Iterable[Series]) -> list[News]:
    """One without `issued_at` has always been known."""
    return [News(_seconds(series.issued_at), series) for series in vintages]


def event_news(event: Event, plant: Plant, step_minutes: int, arrived: datetime | None = None) -> list[News]:
    """An event counts from its `issued_at`, or else its beginning; one that a service took, from its arrival.

    Meter readings are no news: they belong to another dispatch than the one replayed.
    """
    if isinstance(event, Metered):
        return []
    if known := arrived or event.issued_at or event.start:
        event = stamped(event, known)
    known_s = _seconds(known)
    if known:
        # A trip within a period is met within that period, as the service's last schedule in it would.
        period = Horizon.rolling(known, 0, plant.zone, step_minutes)
        if arrived or (isinstance(event, Change) and _seconds(event.start) < period.edges_s[1]):
            known_s = float(period.edges_s[0])
    assert not isinstance(event, Metered)
    return [News(known_s, forecast_series(event) if isinstance(event, Forecast) else event)]


@dataclass(frozen=True, eq=False)
class Past:
    actual: Series
    news: tuple[News, ...]
    """In the order in which it became known."""
    end_s: int
    """Where the actual load and every forecast end. No horizon reaches further."""

    @classmethod
    def of(cls, actual: Series, news: Iterable[News]) -> "Past":
        in_order = tuple(sorted(news, key=lambda item: item.known_s))
        forecasts = [item.content for item in in_order if isinstance(item.content, Series)]
        return cls(actual, in_order, max(int(series.horizon.edges_s[-1]) for series in [actual, *forecasts]))

    def within(self, first_s: float, last_s: float) -> "Past":
        """Only what bears on a span of time, so that a worker is sent no more than it needs."""
        bears = (self._spans_s[:, 0] < last_s) & (self._spans_s[:, 1] > first_s)
        news = [self.news[index] for index in np.flatnonzero(bears)]
        cut = [
            replace(item, content=_cut(item.content, first_s, last_s)) if isinstance(item.content, Series) else item
            for item in news
        ]
        return Past(_cut(self.actual, first_s, last_s), tuple(cut), self.end_s)

    def changes(self) -> list[Change]:
        return [item.content for item in self.news if not isinstance(item.content, Series)]

    @cached_property
    def _spans_s(self) -> Floats:
        return np.array([item.span_s for item in self.news]).reshape(-1, 2)


class Feed:
    """Tells facts what has become known as the clock moves on, and nothing more."""

    def __init__(self, past: Past, facts: Facts) -> None:
        self._actual, self._facts, self._untold = past.actual, facts, deque(past.news)
        self._actual_until_s = int(past.actual.horizon.edges_s[0])

    def tell_news(self, now_s: int) -> None:
        """What the period that begins now is dispatched with."""
        for item in self._due(now_s):
            self._tell(item)

    def tell_news_before(self, now_s: int) -> None:
        """Without the changes of the period that begins now, or the forecasts issued within it.

        A service that started within that period has no other forecasts or prices, so those then count.
        """
        late = []
        for item in self._due(now_s):
            if isinstance(item.content, Series) and _seconds(item.content.issued_at) > now_s:
                late.append(item)
            elif isinstance(item.content, Series) or item.known_s < now_s:
                self._tell(item)
            elif isinstance(item.content, Price):
                late.append(item)
        if self._facts.forecast_issued_at is None:
            for item in late:
                self._tell(item)

    def tell_actual(self, until_s: int) -> None:
        if until_s > self._actual_until_s:
            self._facts.add_actual(_cut(self._actual, self._actual_until_s, until_s))
            self._actual_until_s = until_s

    def _due(self, now_s: int) -> Iterator[News]:
        while self._untold and self._untold[0].known_s <= now_s:
            yield self._untold.popleft()

    def _tell(self, item: News) -> None:
        if isinstance(item.content, Series):
            self._facts.add_forecast(item.content, _seconds(item.content.issued_at))
        else:
            self._facts.add(self._facts.event + 1, item.content)


def _seconds(instant: datetime | None, otherwise: float = -math.inf) -> float:
    return instant.timestamp() if instant else otherwise


def _cut(series: Series, first_s: float, last_s: float) -> Series:
    """The part of a series within a span; a step that straddles an end is cut short there."""
    edges_s = series.horizon.edges_s
    first = max(int(edges_s.searchsorted(int(first_s), side="right")) - 1, 0)
    last = min(int(edges_s.searchsorted(int(last_s))), len(edges_s) - 1)
    horizon = Horizon(edges_s[first : last + 1].clip(int(first_s), int(last_s)), series.horizon.step_minutes)
    load_mw = {name: mw[first:last] for name, mw in series.load_mw.items()}
    return Series(horizon, load_mw, {name: mw[first:last] for name, mw in series.profiles_mw.items()}, series.issued_at)
