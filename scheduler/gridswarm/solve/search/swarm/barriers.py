"""The cost barriers between local optima, such as the arch between two valve points.

Temperatures and penalty factors are multiples of their size, so that they suit any currency and any plant.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridswarm.solve.curves.hull import hull_curves
from gridswarm.solve.curves.table import segment_cost
from gridswarm.solve.formulation.layout import Layout

# A unit that crosses a zone moves others by its width, at a loss of about this share of the price scale.
_ZONE_LOSS = 0.02


@dataclass(frozen=True)
class Barriers:
    """How far the curves that are not convex rise above their hulls."""

    height_per_h: float
    highest_per_h: float
    width_mw: float
    coarseness: float
    """1 for ten units or fewer, and soon near 0. Few units have few ways to balance, so a search must look further."""


@lru_cache(maxsize=8)
def plant_barriers(layout: Layout) -> Barriers:
    curves, hulls, heights, widths_mw = layout.curves, hull_curves(layout.curves), [], []
    for variable in np.flatnonzero(~curves.convex).tolist():
        arches, hull = curves.arches.own(variable), hulls.own(variable)
        mw = np.linspace(arches["low_mw"], arches["high_mw"], 5)
        above = segment_cost(arches, mw) - segment_cost(hull, mw[..., None]).max(axis=-1)
        zone_mw = np.max(arches["low_mw"][1:] - arches["high_mw"][:-1], initial=0.0)
        heights.append(max(above.max(), _ZONE_LOSS * layout.price_scale * zone_mw, 1e-9 * layout.price_scale))
        # The widest straight stretch of the hull spans the main barrier, however fine the ripple on it.
        widths_mw.append(max((hull["high_mw"] - hull["low_mw"]).max(), 1e-6))
    return Barriers(
        float(np.median(heights)),
        float(max(heights)),
        float(np.median(widths_mw)),
        min(10 / layout.slacks.start, 1) ** 2,
    )
