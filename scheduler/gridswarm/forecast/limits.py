"""Keeps a forecast to what is possible."""

import numpy as np

from gridswarm.forecast.clock import (
    WEEK_S,
    middles,
    periods_per_day,
    slots,
    wall_seconds,
)
from gridswarm.forecast.history import History
from gridswarm.forecast.regression import FEWEST_DAYS
from gridswarm.model.arrays import Floats
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant

_IDLE_SHARE = 0.002


def profile_limits_mw(plant: Plant) -> dict[str, float]:
    """By profile, the most that any unit which follows it can give."""
    by_size = sorted(plant.units, key=lambda unit: unit.max_mw)
    return {unit.profile: unit.max_mw for unit in by_size if unit.profile}


def within_limits(curves_mw: list[Floats], history: History, horizon: Horizon, given_mw: Floats | None) -> list[Floats]:
    """A profile keeps to its range and its nights. A load is negative only if it has been, or is forecast to be."""
    if history.limit_mw is None:
        is_signed = (history.actual_mw < 0).any() or (given_mw is not None and (given_mw < 0).any())
        return curves_mw if is_signed else [np.maximum(mw, 0.0) for mw in curves_mw]
    recent, high_mw = history.to_last_value(2 * WEEK_S), np.full(len(horizon), history.limit_mw)
    if len(recent.actual_mw):
        if np.isinf(history.limit_mw):
            high_mw = np.fmax(
                np.nanmax(history.screened().actual_mw), high_mw * np.nan if given_mw is None else given_mw
            )
        count = periods_per_day(history.step_s)
        seen, active = (
            np.bincount(recent.slot, flags, count)
            for flags in (~np.isnan(recent.actual_mw), recent.actual_mw > _IDLE_SHARE * recent.scale_mw)
        )
        slot = slots(wall_seconds(middles(horizon.edges_s), history.zone), history.step_s)
        is_night = ((seen >= FEWEST_DAYS) & (active == 0))[slot] & (horizon.step_minutes * 60 <= history.step_s)
        high_mw = np.where(is_night, np.minimum(high_mw, 0.0 if given_mw is None else given_mw), high_mw)
    return [np.minimum(np.maximum(mw, 0.0), high_mw) for mw in curves_mw]
