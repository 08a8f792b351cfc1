"""Convex models of the units' and imports' costs around a position, as bands: ranges of one output in one period."""

from dataclasses import dataclass, fields

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.curves.hull import hull_curves
from gridswarm.solve.curves.table import EDGE_MW, Table, arch_slope, joins_convexly, segment_cost
from gridswarm.solve.dispatch.problem import FixedCommitment


@dataclass(frozen=True, eq=False)
class Bands:
    """A variable is its anchor plus the moves in its bands; a move m costs slope * m + curvature * m^2 / 2."""

    period: Ints
    variable: Ints
    low_mw: Floats
    high_mw: Floats
    slope: Floats
    curvature: Floats
    straight: Flags
    """The true cost is linear on it."""
    origin_mw: Floats
    """The output from which its moves count: the one nearest the anchor."""

    def __len__(self) -> int:
        return len(self.period)

    def only(self, chosen: Flags) -> "Bands":
        return Bands(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def moved(self, anchor_mw: Floats, moves_mw: Floats) -> Floats:
        cell = self.period * anchor_mw.shape[1] + self.variable
        return anchor_mw + np.bincount(cell, moves_mw, anchor_mw.size).reshape(anchor_mw.shape)


def joined(*parts: Bands) -> Bands:
    """One table, ordered by period and variable."""
    columns = [np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Bands)]
    order = np.lexsort((columns[1], columns[0]))
    return Bands(*(column[order] for column in columns))


def cut_bands(
    fixed: FixedCommitment,
    segments: Table,
    anchor_mw: Floats,
    low_mw: Floats,
    high_mw: Floats,
    used: Flags | bool = True,
) -> Bands:
    """The parts of smooth (period, segment) costs within the limits. A ripple gives way to its tangent, above it."""
    variable = segments["variable"][0]
    used = used & (variable < fixed.layout.sources.stop)
    from_mw, to_mw = (
        np.maximum(segments["low_mw"], low_mw[:, variable]),
        np.minimum(segments["high_mw"], high_mw[:, variable]),
    )
    period, index = np.nonzero((to_mw > from_mw) & used)
    from_mw, to_mw, segments = from_mw[period, index], to_mw[period, index], segments[period % len(segments), index]
    variable, hours = segments["variable"], fixed.hours[period]
    origin_mw = np.minimum(np.maximum(anchor_mw[period, variable], from_mw), to_mw)
    slope, curvature = arch_slope(segments, origin_mw), 2 * np.maximum(segments["quadratic"], 0.0)
    straight = (segments["quadratic"] == 0) & (segments["amplitude"] == 0)
    return Bands(
        period, variable, from_mw - origin_mw, to_mw - origin_mw, slope * hours, curvature * hours, straight, origin_mw
    )


def hull_bands(fixed: FixedCommitment, anchor_mw: Floats) -> Bands:
    """Every variable over its whole range, on its convex hull."""
    return cut_bands(fixed, hull_curves(fixed.layout.curves).by_period, anchor_mw, fixed.low_mw, fixed.high_mw)


def local_bands(fixed: FixedCommitment, mw: Floats, price: Floats | None) -> Bands:
    """Convex variables over their whole range; the others on the arch they are on, or the two they are between."""
    curves = fixed.layout.curves.arches
    arches, variable = curves.by_period, curves.segments["variable"]
    at_mw = mw[:, variable]
    touched = (at_mw >= arches["low_mw"] - EDGE_MW) & (at_mw <= arches["high_mw"] + EDGE_MW)
    cost = np.where(touched, segment_cost(arches, at_mw), np.inf)
    least = np.minimum.reduceat(cost, curves.first[:-1], axis=1)[:, variable]
    used = touched & (cost <= least + 1e-9 * (np.abs(least) + fixed.layout.price_scale))
    # Where marginal cost falls at an edge only one side makes a convex model: take the one that prices favour.
    concave = (
        used[:, :-1] & used[:, 1:] & (variable[:-1] == variable[1:]) & ~joins_convexly(arches[:, :-1], arches[:, 1:])
    )
    worth = np.zeros_like(at_mw) if price is None else price[:, fixed.layout.area[variable]]
    slope = arch_slope(arches, at_mw)
    rises = worth[:, 1:] - slope[:, 1:] > slope[:, :-1] - worth[:, :-1]
    used[:, :-1] &= ~(concave & rises)
    used[:, 1:] &= ~(concave & ~rises)
    used |= fixed.layout.curves.convex[variable]
    return cut_bands(fixed, arches, mw, fixed.low_mw, fixed.high_mw, used)
