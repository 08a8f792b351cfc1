"""Prices by period, from the plant file, the price profiles and `price` events."""

from collections.abc import Iterable

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.events import Price
from gridswarm.model.horizon import local_text
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series


class MissingPrice(InputError):
    """A price that is not known is a hole, and never counts as zero."""

    profile: str | None = None


def known_prices(plant: Plant, series: Series, changes: Iterable[object]) -> Floats:
    """(period, price source), NaN in the holes. Of changes that overlap, the later holds."""
    sources = plant.price_sources
    listed = np.empty((len(series.horizon), len(sources)))
    for index, source in enumerate(sources):
        listed[:, index] = series.profiles_mw.get(source.profile, np.nan) if source.profile else source.price
    prices, column = listed.copy(), {(source.kind, source.name): index for index, source in enumerate(sources)}
    for change in changes:
        if isinstance(change, Price):
            cells = series.horizon.touched(change.start, change.until), column[change.named[0]]
            prices[cells] = listed[cells] if change.price is None else change.price
    return prices


def period_prices(plant: Plant, series: Series, changes: Iterable[object]) -> Floats:
    """As `known_prices`, but a hole or a price that no method takes is refused."""
    sources, prices = plant.price_sources, known_prices(plant, series, changes)
    for period, index in np.argwhere(np.isnan(prices))[:1].tolist():
        when = local_text(series.horizon.edges_s[period], plant.zone)
        error = MissingPrice(
            f"There is no price {sources[index].profile!r} at {when}. Add it to the load, or give its file by --with."
        )
        error.profile = sources[index].profile
        raise error
    for index, fuel in enumerate(plant.fuels):
        if prices[:, index].min() < 0 and (refusal := negative_price_refusal(plant, fuel.name)):
            raise InputError(refusal)
    for source, lowest in zip(sources, prices.min(axis=0).tolist(), strict=True):
        if source.kind == "pollutant" and lowest < 0:
            raise InputError(f"The price of {source.name!r} goes down to {lowest:g}. Give a price of 0 or more.")
    return prices


def negative_price_refusal(plant: Plant, fuel: str) -> str | None:
    """A negative price would turn a valve-point ripple upside down, and no method takes that shape."""
    for unit in plant.units:
        burnt = [(unit.fuel, unit.consumption), *((entry.name, entry.consumption) for entry in unit.fuels or ())]
        if any(name == fuel and curve and curve.valve_amplitude for name, curve in burnt):
            return (
                f"The price of {fuel!r} is negative, and unit {unit.name!r} burns it with valve points. "
                "Give a price of 0 or more, or move the ripple from its consumption to its cost."
            )
    return None
