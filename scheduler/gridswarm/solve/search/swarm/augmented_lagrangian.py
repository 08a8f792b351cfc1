"""Lands a particle by bidding, which finds how many units should sit at which corner far sooner than small moves do."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.bounds.strips import covering_strips, point_strips
from gridswarm.solve.curves.table import Table
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.kernels.augmented_lagrangian import QUOTE, Auction, bid
from gridswarm.solve.kernels.chance import Stream
from gridswarm.solve.kernels.paths import CHARGE, new_trail
from gridswarm.solve.search.seed import Seed
from gridswarm.solve.search.swarm.hills import plant_hills
from gridswarm.solve.search.swarm.pace import Pace, paced_shares
from gridswarm.solve.search.swarm.spans import Span

_SMOOTH_STRIPS = 24
_MOST_POINTS = 160
_STRIPS_AT_A_TIME = 1e6
# Stiffnesses are in hill heights per hill width squared, and the noise on prices in heights per width.
_SOFTEST, _SOFT, _STIFFEST = 0.02, 0.1, 8.0
_NOISES = (0.15, 0.6)
_ROUNDS_PER_E_FOLD = 14


class AugmentedLagrangian:
    def __init__(self, seed: Seed) -> None:
        fixed, scale = seed.fixed, seed.fixed.layout.price_scale
        self.hills = plant_hills(fixed.layout)
        strips = [_offers(fixed, source) for source in range(fixed.layout.slacks.start)]
        self.strips, self.first = np.concatenate(strips), np.cumsum([0, *map(len, strips)])
        self.arches = fixed.layout.curves.arches.by_period.ravel()
        movable = (fixed.high_mw - fixed.low_mw).max(axis=0) > 0
        movable[fixed.layout.slacks] = False
        self.bidders = np.flatnonzero(movable)
        self.quotes = np.zeros(fixed.problem.load_mw.shape, QUOTE)
        self.quotes["price"], self.quotes["hours"] = seed.tables.needs["price"], fixed.hours[:, None]
        self.quotes["reserve_price"] = np.clip(seed.relaxed.dual_prices("reserve"), 0.0, scale)

    def settle(self, span: Span, mw: Floats, afresh: bool, stream: Stream, pace: Pace) -> None:
        """Bid in place, from loosely to tightly balanced. `afresh` starts so loosely that little of `mw` survives."""
        periods, hills = len(mw), self.hills
        trail = new_trail(periods, int(np.diff(self.first).max()))
        auction = Auction(
            self.quotes[span.periods].copy(),
            self.strips,
            self.arches,
            self.first,
            self.bidders.copy(),
            np.zeros(periods, CHARGE),
            np.zeros(periods),
            trail,
        )
        softest = _SOFTEST if afresh else _SOFT
        rounds = int(_ROUNDS_PER_E_FOLD * np.log(_STIFFEST / softest)) + 1
        slope, noise = hills.height_per_h / hills.width_mw, np.interp(hills.coarseness, (0, 1), _NOISES)
        for shares in paced_shares(rounds, _STRIPS_AT_A_TIME / (periods * len(self.strips)), pace):
            stiffness = softest * (_STIFFEST / softest) ** shares * slope / hills.width_mw
            bid(span.tables, mw, auction, stiffness, noise * (1 - shares) * slope, stream)


def _offers(fixed: FixedCommitment, source: int) -> Table:
    """A convex source offers any output. Another offers its corners, and the steps of a full ramp between them."""
    curves = fixed.layout.curves
    arches = curves.arches.own(source)
    if curves.convex[source]:
        return covering_strips(curves, source, _SMOOTH_STRIPS)
    corners_mw = np.append(arches["low_mw"], arches["high_mw"])
    limits_mw = np.unique([fixed.low_mw[:, source], fixed.high_mw[:, source]])
    points_mw = [corners_mw, limits_mw[:: len(limits_mw) // _MOST_POINTS + 1]]
    widest_mw = (arches["high_mw"] - arches["low_mw"]).max()
    for ramp_mw in {fixed.rise_mw[:, source].min(), fixed.fall_mw[:, source].min()}:
        if 0 < ramp_mw < np.ptp(corners_mw):
            steps = int(min(widest_mw / ramp_mw + 1, _MOST_POINTS / (4 * len(arches))))
            points_mw.append(np.add.outer(corners_mw, ramp_mw * np.arange(-steps, steps + 1)).ravel())
    if not arches["amplitude"].all():
        points_mw.append(np.linspace(corners_mw.min(), corners_mw.max(), _SMOOTH_STRIPS))
    return point_strips(curves, source, np.concatenate(points_mw))
