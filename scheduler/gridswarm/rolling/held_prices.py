"""A labelled stand-in for a price whose profile has never had a value, once its `price` events run out."""

from datetime import UTC, datetime

import numpy as np

from gridswarm.formats.wording import abridged
from gridswarm.model.events import Change, Price
from gridswarm.model.horizon import local_text
from gridswarm.model.plant import Plant, PriceSource
from gridswarm.model.prices import known_prices
from gridswarm.model.schedule import Schedule
from gridswarm.model.series import Series
from gridswarm.rolling.update import Alert


def held_prices(
    plant: Plant, series: Series, changes: list[Change], last: Schedule | None
) -> tuple[list[Change], tuple[Alert, ...]]:
    """Changes that hold the price before each hole, and their alert. Otherwise not even a trip is answered."""
    prices, edges_s = known_prices(plant, series, changes), series.horizon.edges_s
    held: list[Change] = []
    names, first_s = [], int(edges_s[-1])
    for source, column in zip(plant.price_sources, prices.T, strict=True):
        holes = np.flatnonzero(np.diff(np.isnan(column), prepend=False, append=False)).reshape(-1, 2)
        for first, end in holes.tolist():
            price = column[first - 1] if first else _planned_price(last, source, int(edges_s[0]))
            if price is not None:
                start, until = (datetime.fromtimestamp(int(edges_s[edge]), UTC) for edge in (first, end))
                held.append(
                    Price.model_validate(
                        {source.kind: source.name, "price": float(price), "from": start, "until": until}
                    )
                )
                names.append(source.name)
                first_s = min(first_s, int(edges_s[first]))
    if not held:
        return [], ()
    missing = f"No price for {abridged(list(dict.fromkeys(names)))} from {local_text(first_s, plant.zone)}"
    return held, (Alert("missing_forecast", f"{missing}: using that of the last `price` event.", "price"),)


def _planned_price(last: Schedule | None, source: PriceSource, at_s: int) -> float | None:
    if last is None or source not in (sources := last.problem.plant.price_sources):
        return None
    period = int(last.problem.horizon.edges_s[1:-1].searchsorted(at_s, side="right"))
    return float(last.problem.prices[period, sources.index(source)])
