"""Synthetic load with a daily and a weekly shape in local time, and a forecast whose errors persist."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
from scipy.signal import lfilter

from gridswarm.model.horizon import Horizon

BERLIN = ZoneInfo("Europe/Berlin")
FIRST = datetime(2026, 1, 31, 23, tzinfo=UTC)
"""A local midnight. The clocks go forward in the night of day 56."""


def wandering(count, step_minutes=60, seed=0, memory_h=12):
    """Of standard deviation 1."""
    keep = np.exp(-step_minutes / 60 / memory_h)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], np.random.default_rng(seed).normal(size=count))


def local_hours(horizon):
    local = [start.astimezone(BERLIN) for start in horizon.starts]
    return np.array([at.hour + (at.minute + horizon.step_minutes / 2) / 60 for at in local]), local


def history(days, step_minutes=60, seed=0, first=FIRST):
    """The periods, the actual load, and a forecast that is 30 MW too low and misses the weather."""
    horizon = Horizon.regular(first, step_minutes, days * 1440 // step_minutes)
    hour, local = local_hours(horizon)
    shape_mw = 1000 - 200 * np.cos(2 * np.pi * (hour - 3) / 24) - 60 * np.cos(4 * np.pi * hour / 24)
    shape_mw -= np.array([at.weekday() >= 5 for at in local]) * 120 * np.sin(np.pi * hour / 24) ** 2
    return horizon, shape_mw + 25 * wandering(len(horizon), step_minutes, seed), shape_mw - 30
