"""The classical baseline: period by period, every unit that is free to move runs at one incremental cost."""

from bisect import bisect_left

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.control import Control
from gridswarm.solve.curves.table import Curves
from gridswarm.solve.dispatch.answer import Answer, WarmStart
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.dispatch.ramp_choices import following
from gridswarm.solve.dispatch.reach import ramp_window_mw
from gridswarm.solve.formulation.layout import Layout
from gridswarm.solve.options import SolveOptions

LOSS_ROUNDS = 300


def equal_incremental_cost(
    fixed: FixedCommitment, options: SolveOptions, control: Control, warm: WarmStart | None
) -> Answer:
    layout, is_source = fixed.layout, np.arange(fixed.layout.size) < fixed.layout.sources.stop
    mw = np.zeros_like(fixed.low_mw)
    for t, demand_mw in enumerate(Point(fixed, fixed.low_mw).demand_mw[:, 0]):
        low_mw, high_mw = ramp_window_mw(fixed, t, mw[t - 1])
        mw[t] = _with_losses(layout, layout.curves.at(t), low_mw * is_source, high_mw * is_source, demand_mw)
    point = Point(fixed, mw)
    room_mw = np.where(point.shortage_mw > 0, fixed.high_mw - mw, mw - fixed.low_mw)[:, layout.sources]
    if point.rank.broken or ((room_mw > TOLERANCE_MW) & (np.abs(point.shortage_mw) > TOLERANCE_MW)).any():
        raise _refusal("changes that its ramp limits can follow only by looking ahead, if at all")
    control.record(point.rank.cost)
    return Answer(Point(following(fixed, mw), mw))


def _refusal(what: str) -> InputError:
    return InputError(f"The method 'lambda' cannot take this plant, which has {what}. Use --method swarm or milp.")


def _with_losses(layout: Layout, curves: Curves, low_mw: Floats, high_mw: Floats, demand_mw: float) -> Floats:
    """The coordination equations: penalty factors from the last outputs, until these settle."""
    mw = low_mw.copy()
    for round_ in range(LOSS_ROUNDS):
        marginal_loss = layout.marginal_loss(mw[None])[0]
        delivered = layout.gain - marginal_loss
        if (delivered <= 0).any():
            break
        settled_mw = _at_one_price(curves, low_mw, high_mw, demand_mw - marginal_loss @ mw / 2, delivered)
        if not layout.losses or np.abs(settled_mw - mw).max() < TOLERANCE_MW:
            return settled_mw
        # Flat cost curves overshoot, so the steps shorten as the rounds go by.
        mw += (settled_mw - mw) / (1 + round_ // 10)
    raise _refusal("losses on which penalty factors do not settle, as happens with flat cost curves")


def _at_one_price(curves: Curves, low_mw: Floats, high_mw: Floats, demand_mw: float, delivered: Floats) -> Floats:
    """Outputs that deliver the demand. Supply is linear between the prices at which segments end."""
    segments, owner = curves.segments, np.repeat(np.arange(len(low_mw)), np.diff(curves.first))
    from_mw, to_mw = (segments[edge].clip(low_mw[owner], high_mw[owner]) for edge in ("low_mw", "high_mw"))
    first, last = ((segments["linear"] + 2 * segments["quadratic"] * mw) / delivered[owner] for mw in (from_mw, to_mw))
    # Each price stands twice: before and after the flat segments at that price fill.
    prices = np.unique(np.array([first, last])[:, to_mw > from_mw]).repeat(2)

    def supply_mw(corner: int) -> Floats:
        rise = prices[corner] - first
        filled = np.divide(rise, last - first, out=(rise >= 0 if corner % 2 else rise > 0) * 1.0, where=last > first)
        return low_mw + np.bincount(owner, filled.clip(0, 1) * (to_mw - from_mw), len(low_mw))

    corner = bisect_left(range(len(prices)), demand_mw, key=lambda corner: float(delivered @ supply_mw(corner)))
    if corner in (0, len(prices)):
        return (high_mw if corner else low_mw).copy()
    below_mw, above_mw = supply_mw(corner - 1), supply_mw(corner)
    share = (demand_mw - delivered @ below_mw) / (delivered @ (above_mw - below_mw))
    return below_mw + float(share) * (above_mw - below_mw)
