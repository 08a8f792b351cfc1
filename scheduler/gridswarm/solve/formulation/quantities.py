"""Quantities that follow from a unit's output by a curve, such as the fuel that it burns or what it emits.

A rule asks for one with `Formulation.amount`. Where its curve is one straight line, that is a plain expression.
For the other units each backend supplies its own model of the curve.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.solve.curves.costs import Costs
from gridswarm.solve.curves.table import Curves, segment_cost
from gridswarm.solve.formulation.expression import Linear


@dataclass(frozen=True, eq=False)
class Quantity:
    curves: Curves
    """Per hour, on the segments of the plant's costs."""
    per_start: Floats
    """By unit, as are the properties."""

    @cached_property
    def line(self) -> tuple[Floats, Floats]:
        """The constant and the slope of each unit's first segment."""
        first = self.curves.segments[self.curves.first[: len(self.per_start)]]
        return first["fixed"], first["linear"]

    @cached_property
    def curved(self) -> Flags:
        """It is not that one line throughout."""
        segments, first = self.curves.segments, self.curves.first
        own = segments[first[segments["variable"]]]
        bent = (segments["quadratic"] != 0) | (segments["amplitude"] != 0)
        bent |= (segments["fixed"] != own["fixed"]) | (segments["linear"] != own["linear"])
        return np.asarray(np.logical_or.reduceat(bent, first[:-1])[: len(self.per_start)])

    @cached_property
    def per_mwh(self) -> Floats:
        """At full output."""
        top = self.curves.segments[self.curves.first[1 : len(self.per_start) + 1] - 1]
        return np.asarray(np.abs(segment_cost(top, top["high_mw"])) / np.maximum(top["high_mw"], 1e-9))


class Amount(NamedTuple):
    """(period, unit), per hour. In any true schedule each of the two can be made to lie on its side of the curve."""

    under: Linear
    over: Linear


class Tangent(NamedTuple):
    """With the commitment fixed, a curved quantity is `constant + slope * output + departure`, by (period, unit)."""

    curves: Curves
    constant: Floats
    slope: Floats
    departure: Linear


@lru_cache(maxsize=64)
def priced_quantity(costs: Costs, source: int) -> Quantity:
    """What one of the plant's `price_sources` is paid on."""
    weights = 1.0 * (np.arange(costs.per_start.shape[1]) == source)
    return Quantity(costs.quantity(weights), costs.per_start @ weights)
