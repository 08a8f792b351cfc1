"""Meter readings, each without the error that puts it just outside what is possible."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridswarm.model.events import Metered
from gridswarm.model.metering import reads_too_high
from gridswarm.model.plant import Plant
from gridswarm.model.unit import Unit

_OFF_SHARE = 0.1
"""A unit that reads under this share of its minimum is off."""
_NOISE_SHARE = 0.05
"""A unit with no minimum is known to run only if it reads above this share of its maximum."""


class Reading(NamedTuple):
    """A unit's output or a store's level. Readings sort so that the one that holds comes last."""

    at_s: float
    issued_s: float
    event: int
    is_store: bool
    position: int
    """Among the plant's units, or its stores."""
    value: float
    """NaN where the message says only whether the unit runs."""
    runs: bool | None = None
    """None where the reading does not tell."""


def readings_of(plant: Plant, metered: Metered, at_s: float, issued_s: float, event: int) -> Iterator[Reading]:
    """What the message says about names that the plant does not have is passed over."""
    for index, unit in enumerate(plant.units):
        mw, runs = metered.output_mw.get(unit.name), metered.on.get(unit.name)
        if mw is not None:
            mw = mw if reads_too_high(unit, mw) else min(max(mw, min(unit.min_mw, 0.0)), unit.max_mw)
            yield Reading(at_s, issued_s, event, False, index, mw, _runs(unit, mw) if runs is None else runs)
        elif runs is not None:
            yield Reading(at_s, issued_s, event, False, index, math.nan if runs else 0.0, runs)
    for index, store in enumerate(plant.storage):
        if (mwh := metered.level_mwh.get(store.name)) is not None:
            yield Reading(at_s, issued_s, event, True, index, min(max(mwh, 0.0), store.capacity_mwh))


def _runs(unit: Unit, mw: float) -> bool | None:
    if unit.min_mw > 0:
        return mw >= _OFF_SHARE * unit.min_mw
    return True if mw > _NOISE_SHARE * unit.max_mw else None
