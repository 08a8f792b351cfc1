"""The annealing schedule."""

import math

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.kernels.anneal import Breadth, anneal, new_bench
from gridswarm.solve.kernels.beam import MOST_PERIODS
from gridswarm.solve.kernels.chance import Stream
from gridswarm.solve.kernels.tables import Tables
from gridswarm.solve.search.swarm.hills import plant_hills
from gridswarm.solve.search.swarm.pace import Pace, paced_shares

_LEAST_STEPS = 10
_STAGES_AT_A_TIME = 2500
_DESCENT_SHARE = 0.1
_WINDOW_PERIODS = 8
# In hill heights.
_HOTTEST, _COLDEST = 0.3, 0.01
_STATE_MARGIN, _CORNER_MARGINS = 0.7, (0.15, 0.4)


class Cooling:
    """Temperatures and margins are costs per period."""

    def __init__(self, fixed: FixedCommitment, annealing: bool) -> None:
        hills, hours = plant_hills(fixed.layout), float(fixed.hours.mean())
        # The more units, the closer bidding lands to the optimum, and the less should be melted again.
        share = _HOTTEST if len(fixed.hours) == 1 else min(1.8 / fixed.layout.slacks.start, _HOTTEST)
        self.hottest = annealing * share * hours * hills.height_per_h
        self.drop = min(_COLDEST / share, 0.2)
        self.highest_hill = hours * hills.highest_per_h
        self.corner_margin = float(np.interp(hills.coarseness, (0, 1), _CORNER_MARGINS))
        self.longest_window = min(round(_WINDOW_PERIODS / min(hours, 1) ** 0.5), MOST_PERIODS)

    def cool(
        self, tables: Tables, mw: Floats, focus: Ints, stages: int, short: bool, stream: Stream, pace: Pace
    ) -> None:
        """Cool geometrically, and end with plain descent."""
        hill = math.inf if short else self.highest_hill  # ending a shortfall is worth any detour
        breadth = Breadth(_STATE_MARGIN * hill, self.corner_margin * hill, min(self.longest_window, len(mw)))
        bench, steps = new_bench(tables), max(_LEAST_STEPS, stages // _STAGES_AT_A_TIME)
        for shares in paced_shares(steps, _STAGES_AT_A_TIME * steps / (stages + 1), pace):
            temperatures = self.hottest * self.drop**shares * (shares <= 1 - _DESCENT_SHARE)
            anneal(tables, mw, focus, temperatures, stages // steps + 1, breadth, bench, stream)
