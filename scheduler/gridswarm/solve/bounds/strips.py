"""A variable's range as the strips that a path runs through."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Curves, Table, segment_cost
from gridswarm.solve.curves.underestimator import under_quadratic
from gridswarm.solve.kernels.paths import STRIP


def covering_strips(curves: Curves, variable: int, count: int) -> Table:
    """About `count` strips that cover every allowed output, each with a line that lies below the cost."""
    arches = _lined(curves, variable)
    widths_mw = arches["high_mw"] - arches["low_mw"]
    cuts = np.maximum(np.ceil(count * widths_mw / max(widths_mw.sum(), 1e-9)), 1).astype(np.int64)
    place = np.arange(cuts.sum()) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    arches, width_mw = np.repeat(arches, cuts), np.repeat(widths_mw / cuts, cuts)
    low_mw = arches["low_mw"] + place * width_mw
    high_mw = low_mw + width_mw
    fixed, linear, quadratic = under_quadratic(arches, low_mw, high_mw)
    strips = np.empty(len(arches), STRIP)
    strips["arch"] = np.repeat(np.arange(len(cuts)), cuts)
    strips["low_mw"], strips["high_mw"], strips["slope"] = low_mw, high_mw, linear + quadratic * (low_mw + high_mw)
    # The chord, lowered by the most that a convex quadratic sags below it.
    strips["low_cost"] = fixed + (linear + quadratic * low_mw) * low_mw - np.maximum(quadratic, 0.0) * width_mw**2 / 4
    return strips


def point_strips(curves: Curves, variable: int, mw: Floats) -> Table:
    """Strips of no width, at those of the outputs that are allowed."""
    mw, segments = np.unique(mw.round(10))[:, None], curves.arches.own(variable)
    inside = (mw >= segments["low_mw"] - EDGE_MW) & (mw <= segments["high_mw"] + EDGE_MW)
    strips = np.zeros(len(mw), STRIP)
    strips["low_mw"] = strips["high_mw"] = mw[:, 0]
    strips["arch"] = np.where(inside, segment_cost(segments, mw), np.inf).argmin(axis=1)
    strips["low_cost"] = segment_cost(_lined(curves, variable)[strips["arch"]], mw[:, 0])
    return strips[inside.any(axis=1)]


def _lined(curves: Curves, variable: int) -> Table:
    """The arches whose lines the strips hold: the cost, or only a ripple of height 1 where the cost changes."""
    arches = curves.arches.own(variable).copy()
    if curves.changes[variable]:
        arches["fixed"] = arches["linear"] = arches["quadratic"] = 0.0
        arches["amplitude"] = arches["frequency"] > 0
    return arches
