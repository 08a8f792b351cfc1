"""The allowed outputs next to one that may lie in a prohibited zone."""

from functools import lru_cache

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Curves


@lru_cache(maxsize=8)
def zone_edges_mw(curves: Curves) -> tuple[Floats, Floats]:
    """Lower and upper edges, (zone, variable), padded with NaN."""
    gaps = []
    for variable in np.flatnonzero(curves.zoned).tolist():
        own = curves.own(variable)
        gaps.append(
            (variable, np.array([own["high_mw"][:-1], own["low_mw"][1:]])[:, own["high_mw"][:-1] < own["low_mw"][1:]])
        )
    edges_mw = np.full((2, max((edges.shape[1] for _, edges in gaps), default=0), len(curves.zoned)), np.nan)
    for variable, edges in gaps:
        edges_mw[:, : edges.shape[1], variable] = edges
    return edges_mw[0], edges_mw[1]


def allowed_around(curves: Curves, mw: Floats) -> tuple[Floats, Floats]:
    """The edges of the zone that holds each output, or the output itself twice. The last axis is the variable."""
    below_mw = above_mw = mw
    for low_mw, high_mw in zip(*(edges[:, : mw.shape[-1]] for edges in zone_edges_mw(curves)), strict=True):
        inside = (mw > low_mw) & (mw < high_mw)
        below_mw = np.where(inside, np.where(mw >= high_mw - EDGE_MW, high_mw, low_mw), below_mw)
        above_mw = np.where(inside, np.where(mw <= low_mw + EDGE_MW, low_mw, high_mw), above_mw)
    return below_mw, above_mw


def band_around(curves: Curves, mw: Floats) -> tuple[Floats, Floats]:
    """How far allowed outputs can fall and rise before they meet a zone."""
    floor_mw, roof_mw = np.full_like(mw, -np.inf), np.full_like(mw, np.inf)
    for low_mw, high_mw in zip(*zone_edges_mw(curves), strict=True):
        floor_mw = np.where(mw >= high_mw - EDGE_MW, np.fmax(floor_mw, high_mw), floor_mw)
        roof_mw = np.where(mw <= low_mw + EDGE_MW, np.fmin(roof_mw, low_mw), roof_mw)
    return floor_mw, roof_mw
