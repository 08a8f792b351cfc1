"""What was forecast for each period, from forecasts issued at many times."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.horizon import Horizon
from gridswarm.model.series import Series


def as_issued(vintages: Sequence[Series], horizon: Horizon, now: datetime) -> Series:
    """Each period from the newest forecast known by `now`, and for a period that is over, by its start.

    `vintages` come oldest first. One with no `issued_at` has always been known.
    """
    load_mw: dict[str, Floats] = {}
    profiles_mw: dict[str, Floats] = {}
    known_by_s = np.where(horizon.edges_s[1:] <= now.timestamp(), horizon.edges_s[:-1], now.timestamp())
    for vintage in vintages:
        periods = horizon.touched(vintage.horizon.start, vintage.horizon.end)
        if periods.start >= periods.stop:
            continue
        part = vintage.on(Horizon(horizon.edges_s[periods.start : periods.stop + 1], horizon.step_minutes))
        in_time = known_by_s[periods] >= (vintage.issued_at.timestamp() if vintage.issued_at else -np.inf)
        for merged, new in ((load_mw, part.load_mw), (profiles_mw, part.profiles_mw)):
            for name, mw in new.items():
                if name not in merged:
                    merged[name] = np.full(len(horizon), np.nan)
                np.copyto(merged[name][periods], mw, where=in_time & ~np.isnan(mw))
    return Series(horizon, load_mw, profiles_mw)
