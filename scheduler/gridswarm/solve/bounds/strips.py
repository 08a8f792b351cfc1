"""A variable's range as the strips that a path runs through."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Table, segment_cost
from gridswarm.solve.curves.underestimator import under_quadratic
from gridswarm.solve.kernels.paths import STRIP


def covering_strips(arches: Table, count: int) -> Table:
    """About `count` strips that cover every allowed output, each with a line that lies below the cost."""
    widths_mw = arches["high_mw"] - arches["low_mw"]
    cuts = np.maximum(np.ceil(count * widths_mw / max(widths_mw.sum(), 1e-9)), 1).astype(np.int64)
    place = np.arange(cuts.sum()) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    arches, width_mw = np.repeat(arches, cuts), np.repeat(widths_mw / cuts, cuts)
    low_mw = arches["low_mw"] + place * width_mw
    high_mw = low_mw + width_mw
    fixed, linear, quadratic = under_quadratic(arches, low_mw, high_mw)
    strips = np.empty(len(arches), STRIP)
    strips["low_mw"], strips["high_mw"], strips["slope"] = low_mw, high_mw, linear + quadratic * (low_mw + high_mw)
    # The chord, lowered by the most that a convex quadratic sags below it.
    strips["low_cost"] = fixed + (linear + quadratic * low_mw) * low_mw - np.maximum(quadratic, 0.0) * width_mw**2 / 4
    return strips


def point_strips(segments: Table, mw: Floats) -> Table:
    """Strips of no width, at those of the outputs that are allowed."""
    mw = np.unique(mw.round(10))[:, None]
    inside = (mw >= segments["low_mw"] - EDGE_MW) & (mw <= segments["high_mw"] + EDGE_MW)
    strips = np.zeros(len(mw), STRIP)
    strips["low_mw"] = strips["high_mw"] = mw[:, 0]
    strips["low_cost"] = np.where(inside, segment_cost(segments, mw), np.inf).min(axis=1)
    return strips[inside.any(axis=1)]
