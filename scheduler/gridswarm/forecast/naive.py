"""The forecast for a history too short to learn from."""

import numpy as np

from gridswarm.forecast.clock import (
    DAY_S,
    WEEK_S,
    middles,
    wall_seconds,
)
from gridswarm.forecast.history import History
from gridswarm.model.arrays import Floats
from gridswarm.model.horizon import Horizon


def repeated(history: History, horizon: Horizon) -> Floats:
    """The same local time in the last week, or else on the last day that has it, or else the last value."""
    recent = history.to_last_value(WEEK_S).screened().to_last_value(WEEK_S)
    if not len(recent.actual_mw):
        return np.full(len(horizon), np.nan)
    edges_s = np.maximum.accumulate(wall_seconds(recent.edges_s, history.zone))
    wanted_s = wall_seconds(middles(horizon.edges_s), history.zone)
    # In order of preference: whole weeks back to the last one, then whole days.
    back_s = [((wanted_s - edges_s[-1]) // WEEK_S + 1) * WEEK_S]
    back_s += [((wanted_s - edges_s[-1]) // DAY_S + days) * DAY_S for days in range(1, 8)]
    padded_mw = np.pad(recent.actual_mw, 1, constant_values=np.nan)
    mw = np.full(len(horizon), recent.actual_mw[-1])
    for shift_s in reversed(back_s):
        earlier_mw = padded_mw[np.searchsorted(edges_s, wanted_s - shift_s, side="right")]
        mw = np.where(np.isnan(earlier_mw), mw, earlier_mw)
    return mw
