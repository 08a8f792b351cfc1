"""Outputs on piecewise-linear costs: a binary picks one convex run of a cost, and its segments then fill."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.curves.piecewise import Piecewise
from gridswarm.solve.curves.table import EDGE_MW
from gridswarm.solve.formulation.constraint import Builder
from gridswarm.solve.formulation.expression import Linear


@dataclass(frozen=True, eq=False)
class Segments:
    """Arrays are (period, segment), with each segment cut to the period's limits."""

    element: Ints
    slope: Floats
    low_mw: Floats
    high_mw: Floats
    fill_mw: Linear
    convex: Flags
    """By element: its piecewise is one run. Keeping such a segment empty while off is left to the caller."""
    above_mw: Linear
    """(period, element): the output above the lower limit."""
    picked: Linear
    run_element: Ints
    run_limits_mw: tuple[Floats, Floats]
    """`picked` and the limits are (period, run)."""

    def runs_without(self, mw: Floats) -> Ints:
        """The columns that pick a run which does not hold the given (period, element) output."""
        at_mw, (low_mw, high_mw) = mw[:, self.run_element], self.run_limits_mw
        outside = (at_mw < low_mw - TOLERANCE_MW) | (at_mw > high_mw + TOLERANCE_MW)
        return self.picked.column[outside.ravel()[self.picked.cell]]


def add_segments(
    builder: Builder,
    costs_by_period: Sequence[Sequence[Piecewise]],
    on: Linear,
    limits_mw: tuple[Floats, Floats],
    hours: Floats,
    unit: Ints,
) -> Segments:
    """The costs are given for each period, or once for all."""
    count, runs = len(unit), [run for costs in costs_by_period for piecewise in costs for run in piecewise]
    run_counts = np.array([[len(piecewise) for piecewise in costs] for costs in costs_by_period], dtype=np.int64)
    run_period, run_element = (np.repeat(index, run_counts.ravel()) for index in np.indices(run_counts.shape))
    applies = run_period == np.arange(len(hours))[:, None] % len(costs_by_period)
    run = np.repeat(np.arange(len(runs)), [nodes.shape[1] - 1 for nodes in runs])
    left = np.hstack([np.zeros((2, 0)), *(nodes[:, :-1] for nodes in runs)])
    right = np.hstack([np.zeros((2, 0)), *(nodes[:, 1:] for nodes in runs)])
    slope, element = (right[1] - left[1]) / (right[0] - left[0]), run_element[run]
    convex = (run_counts == 1).all(axis=0)

    least_mw, most_mw = limits_mw
    run_low_mw = np.maximum(least_mw[:, run_element], [nodes[0, 0] for nodes in runs])
    run_high_mw = np.minimum(most_mw[:, run_element], [nodes[0, -1] for nodes in runs])
    low_mw = np.clip(run_low_mw[:, run], left[0], right[0])
    high_mw = np.clip(run_high_mw[:, run], low_mw, np.where(applies[:, run], right[0], low_mw))
    possible = on.constant > 0
    possible.flat[on.cell] = True
    usable = applies & possible[:, run_element] & (run_low_mw <= run_high_mw + EDGE_MW)

    picked = builder.variables(usable & ~convex[run_element], unit=unit[run_element], integer=True)
    builder.zero(picked.summed(run_element, count) - on, possible & ~convex)
    fill_mw = builder.variables((high_mw - low_mw) * usable[:, run], unit=unit[element])
    builder.at_most_zero(fill_mw - picked.taken(run) * (high_mw - low_mw), usable[:, run] & ~convex[element])

    passed = Linear.of(slope * (low_mw - left[0])).summed(run, len(runs)).constant
    running = picked + (on * convex).taken(run_element) * applies
    builder.charge(running * ((passed + np.array([nodes[1, 0] for nodes in runs])) * hours[:, None]))
    builder.charge(fill_mw * (slope * hours[:, None]))
    skipped_mw = (picked * (run_low_mw - least_mw[:, run_element])).summed(run_element, count)
    above_mw = fill_mw.summed(element, count) + skipped_mw
    return Segments(
        element, slope, low_mw, high_mw, fill_mw, convex, above_mw, picked, run_element, (run_low_mw, run_high_mw)
    )
