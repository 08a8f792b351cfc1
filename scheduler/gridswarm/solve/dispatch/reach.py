"""What units can reach, given their ramps and zones."""

from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.solve.curves.zones import allowed_around, band_around
from gridswarm.solve.dispatch.problem import FixedCommitment


def tightened(fixed: FixedCommitment) -> FixedCommitment:
    """The same problem with limits that are allowed outputs, and from within which the next period can be reached."""
    low_mw, high_mw = fixed.low_mw.copy(), fixed.high_mw.copy()
    rise_mw, fall_mw = fixed.rise_mw.copy(), fixed.fall_mw.copy()

    def narrow(period: int, floor_mw: Floats, roof_mw: Floats) -> None:
        low_mw[period] = allowed_around(fixed.layout.curves, np.clip(floor_mw, low_mw[period], high_mw[period]))[1]
        high_mw[period] = allowed_around(fixed.layout.curves, np.clip(roof_mw, low_mw[period], high_mw[period]))[0]

    narrow(0, low_mw[0], high_mw[0])
    for period in range(1, len(low_mw)):
        narrow(period, low_mw[period - 1] - fixed.ramp_down_mw[period], high_mw[period - 1] + fixed.ramp_up_mw[period])
    for period in range(len(low_mw) - 1, 0, -1):
        if fixed.has_ramp_choices:
            # A floor or a cap that the unit cannot land on overrides no ramp.
            np.copyto(rise_mw[period], fixed.ramp_up_mw[period], where=low_mw[period] > fixed.low_mw[period])
            np.copyto(fall_mw[period], fixed.ramp_down_mw[period], where=high_mw[period] < fixed.high_mw[period])
        narrow(period - 1, low_mw[period] - rise_mw[period], high_mw[period] + fall_mw[period])
    return replace(fixed, low_mw=np.minimum(low_mw, high_mw), high_mw=high_mw, rise_mw=rise_mw, fall_mw=fall_mw)


def stranded(fixed: FixedCommitment, low_mw: Floats, high_mw: Floats) -> Flags:
    """By variable: no path within these limits keeps `rise_mw` and `fall_mw`."""
    low_mw, high_mw = low_mw.copy(), high_mw.copy()
    for period in range(1, len(low_mw)):
        np.maximum(low_mw[period], low_mw[period - 1] - fixed.fall_mw[period], out=low_mw[period])
        np.minimum(high_mw[period], high_mw[period - 1] + fixed.rise_mw[period], out=high_mw[period])
    return np.asarray((low_mw > high_mw + 1e-9).any(axis=0))


def ramp_window_mw(fixed: FixedCommitment, period: int, before_mw: Floats) -> tuple[Floats, Floats]:
    """The least and the most of each variable in a period, coming from the row before it."""
    low_mw, high_mw = fixed.low_mw[period], fixed.high_mw[period]
    floor_mw, roof_mw = before_mw - fixed.ramp_down_mw[period], before_mw + fixed.ramp_up_mw[period]
    return np.clip(floor_mw, low_mw, high_mw), np.clip(roof_mw, low_mw, high_mw)


def allowed_path(fixed: FixedCommitment, wanted_mw: Floats) -> Floats:
    """Follow a position as closely as limits, ramps and zones allow, whatever the balance. The problem is tightened."""
    mw = np.zeros_like(wanted_mw)
    for period, row_mw in enumerate(wanted_mw):
        low_mw, high_mw = ramp_window_mw(fixed, period, mw[period - 1])
        row_mw = np.clip(row_mw, low_mw, high_mw)
        below_mw, above_mw = allowed_around(fixed.layout.curves, row_mw)
        rises = (above_mw <= high_mw) & ((above_mw - row_mw < row_mw - below_mw) | (below_mw < low_mw))
        mw[period] = np.where(rises, above_mw, below_mw)
    return mw


def between_zones(fixed: FixedCommitment, mw: Floats) -> FixedCommitment:
    """The problem with each unit held between the zones on either side of an allowed position.

    Its ramp choices must have been made.
    """
    floor_mw, roof_mw = band_around(fixed.layout.curves, mw)
    return replace(
        fixed,
        low_mw=np.clip(floor_mw, fixed.low_mw, fixed.high_mw),
        high_mw=np.clip(roof_mw, fixed.low_mw, fixed.high_mw),
    )
