"""Finds the values not to learn from: those of a stuck meter, spikes, and sudden short drops."""

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints

_STUCK_H = 3
_SPIKE_H = 3
"""A jump that lasts longer is taken for a true change of level."""


def stuck(mw: Floats, per_hour: int) -> Flags:
    """A value repeated for hours, and far longer than this series usually repeats one."""
    starts = np.flatnonzero(np.diff(mw, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(mw))
    is_stuck = (lengths >= _STUCK_H * per_hour) & (lengths > 2 * np.quantile(lengths, 0.9))
    found = np.repeat(is_stuck, lengths)
    found[starts] = False
    return found


def spikes(mw: Floats, slot: Ints, per_hour: int, scale_mw: float, is_load: bool) -> Flags:
    """Values far from the daily pattern and, in a load, from the hours around them. Wind and sun do jump."""
    found, known = np.zeros(len(mw), bool), np.flatnonzero(~np.isnan(mw))
    reach = _SPIKE_H * per_hour
    if len(known) <= 2 * reach:
        return found
    rest_mw = mw[known] - _median_by_slot(mw[known], slot[known])
    wild = np.abs(rest_mw) > max(8 * np.quantile(np.abs(rest_mw), 0.75), 0.5 * scale_mw if is_load else 3 * scale_mw)
    if is_load:
        padded_mw = np.pad(rest_mw, reach, mode="reflect")
        around_mw = np.sort([padded_mw[shift : shift + len(known)] for shift in range(0, 2 * reach + 1, per_hour)], 0)
        usual_move_mw = np.quantile(np.abs(rest_mw[2 * per_hour :] - rest_mw[: -2 * per_hour]), 0.9)
        wild |= np.abs(rest_mw - around_mw[_SPIKE_H]) > max(4 * usual_move_mw, 0.08 * scale_mw)
    found[known[wild]] = True
    return found


def _median_by_slot(mw: Floats, slot: Ints) -> Floats:
    counts = np.bincount(slot)
    middle = (np.cumsum(counts) - (counts + 1) // 2)[slot]
    median_mw: Floats = mw[np.lexsort((mw, slot))][middle]
    return median_mw
