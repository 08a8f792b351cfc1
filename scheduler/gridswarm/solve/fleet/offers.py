"""What the units would do at given prices, each on its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.control import Progress
from gridswarm.solve.fleet import paths
from gridswarm.solve.kernels.jit import cache_folder
from gridswarm.solve.milp.rules import Rules, clock_h
from gridswarm.solve.milp.segments import Line
from gridswarm.solve.milp.starts import start_table


@dataclass(frozen=True, eq=False)
class Offers:
    """Grids are (period, unit), over the units that were asked."""

    value: Floats
    """By unit: its least cost less earnings."""
    cost: Floats
    on: Flags
    output_mw: Floats
    reserve_mw: Floats
    gain_if_on: Floats
    """How much better the unit's best schedule with this period on is than its best with it off."""


class Bidders:
    """Some of a problem's units, laid out for the kernel."""

    def __init__(self, rules: Rules, lines: Sequence[Line], units: Ints) -> None:
        problem, self.units, self.area = rules.problem, units, rules.area[units]
        span_mw = problem.max_mw.max(axis=0) + 1
        start_mw = rules.start_mw.copy()
        start_mw[0] = np.where(problem.initial.on, rules.high_mw[0], start_mw[0])
        terms = (
            *(rules.low_mw, rules.high_mw, np.minimum(rules.rise_mw, span_mw), np.minimum(rules.fall_mw, span_mw)),
            *(start_mw, rules.stop_mw, rules.ceiling_mw, rules.stop_ceiling_mw, rules.most_reserve_mw),
            *(problem.hours[:, None], clock_h(problem)[:, None], 0.0, 0.0),
        )
        holds = (rules.first_up, rules.first_down, rules.must_on, rules.may_on)
        self._terms, self._holds = (
            np.ascontiguousarray(np.transpose(np.broadcast_arrays(*grids))[units]) for grids in (terms, holds)
        )
        starts, initial, self._shared = (
            np.array(start_table(problem.plant)),
            problem.initial,
            problem.plant.reserve_shares_ramp,
        )
        self._own = [
            (lines[unit][0].copy(), starts[:, :, unit].copy(), bool(initial.on[unit]), float(initial.unchanged_h[unit]))
            for unit in units
        ]
        self._room = paths.make_room(len(start_mw), max((own[0].shape[1] for own in self._own), default=0))

    def offers(self, price: Floats, reserve_price: Floats) -> Offers:
        """Prices are (period, area), per MW over the whole period."""
        terms = self._terms
        terms[:, :, paths.PRICE] = price.T[self.area]
        terms[:, :, paths.RESERVE_PRICE] = reserve_price.T[self.area] * (terms[:, :, paths.MOST_RESERVE] > 0)
        value, answers = np.zeros(len(terms)), np.zeros((len(terms), 5, len(price)))
        for index, (own, holds) in enumerate(zip(self._own, self._holds, strict=True)):
            value[index] = paths.best_schedule(*own, terms[index], holds, self._shared, self._room, answers[index])
        on, output_mw, reserve_mw, if_on, if_off = answers.transpose(1, 2, 0)
        earnings = (output_mw.T * terms[:, :, paths.PRICE] + reserve_mw.T * terms[:, :, paths.RESERVE_PRICE]).sum(
            axis=1
        )
        return Offers(value, value + earnings, on > 0, output_mw, reserve_mw, if_off - if_on)


def load_kernel(progress: Progress | None) -> None:
    """Compiles the kernel, or loads it from the cache, by running it on one idle period."""
    folder = cache_folder()
    if progress and not (folder and any(folder.rglob("paths.best_schedule*.nbi"))):
        progress("Compiling the commitment kernel, once", None)
    nodes, terms, holds = np.zeros((2, 1)), np.zeros((1, 13)), np.zeros((1, 4), dtype=np.int64)
    paths.best_schedule(nodes, nodes, False, 0.0, terms, holds, False, paths.make_room(1, 1), np.zeros((5, 1)))
