"""Finds the series that is the sum of the others, so that nobody is told to add it to them."""

from collections.abc import Iterable

import numpy as np

from gridswarm.formats.load.remarks import quoted
from gridswarm.model.arrays import Floats

_MOST_SHOWN = 12


def total_among(values: Floats) -> int | None:
    """`values` are by series and period. Rounding and small losses may part a total from its parts."""
    values = values[:, ~np.isnan(values).any(axis=0)]
    if len(values) < 3 or not values.size:
        return None
    total = int(np.argmax(values.sum(axis=1)))
    parts = np.delete(values, total, axis=0)
    close = np.isclose(parts.sum(axis=0), values[total], rtol=0.002)
    return total if close.mean() > 0.9 and parts.any(axis=1).sum() > 1 else None


def adding_up(area: str, names: Iterable[str]) -> str:
    """The options that add these columns, or these labels of a long table."""
    options = [f"--column {quoted(f'{area}={name}')}" for name in names]
    return " ".join(options) if len(options) <= _MOST_SHOWN else f"{' '.join(options[:2])} and so on"
