"""Load and profiles over time, and their values on other periods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Series:
    """Load by area and profiles by name, one value per period. NaN is a hole."""

    horizon: Horizon
    load_mw: Mapping[str, Floats]
    profiles_mw: Mapping[str, Floats] = field(default_factory=dict)
    issued_at: datetime | None = None

    def on(self, horizon: Horizon) -> "Series":
        """Finer steps averaged and coarser ones held. A period not wholly covered is a hole."""
        own_s, edges_s = self.horizon.edges_s, horizon.edges_s
        load_mw = {name: resample(mw, own_s, edges_s) for name, mw in self.load_mw.items()}
        profiles_mw = {name: resample(mw, own_s, edges_s) for name, mw in self.profiles_mw.items()}
        return Series(horizon, load_mw, profiles_mw, self.issued_at)


def resample(mw: Floats, source_s: Ints, target_s: Ints, skip_holes: bool = False) -> Floats:
    """The time-weighted means between the edges `target_s` of values, or rows of them, between the edges `source_s`.

    A period that is partly unknown is NaN, or with `skip_holes` the mean of its known part. The result may be a view.
    """
    first, last = source_s.searchsorted(target_s[[0, -1]])
    if np.array_equal(source_s[first : last + 1], target_s):
        return mw[first:last]
    cuts_s = np.union1d(source_s[first:last], target_s)
    step = source_s.searchsorted(cuts_s[:-1], side="right") - 1
    # Transposed, time is the last axis, along which the lengths of the pieces broadcast.
    piece_mw = np.where((step >= 0) & (step < len(mw)), mw[step.clip(0, len(mw) - 1)].T, np.nan)
    counted = np.isfinite(piece_mw) | (not skip_holes)
    counted_s, starts = np.diff(cuts_s) * counted, cuts_s.searchsorted(target_s[:-1])
    total_s = np.add.reduceat(counted_s, starts, axis=-1)
    share = counted_s / np.maximum(total_s, 1)[..., target_s.searchsorted(cuts_s[:-1], side="right") - 1]
    means_mw = np.add.reduceat(np.where(counted, piece_mw, 0) * share, starts, axis=-1)
    return np.where(total_s > 0, means_mw, np.nan).T
