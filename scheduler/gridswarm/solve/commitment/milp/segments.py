"""Outputs on piecewise-linear costs: a binary picks one convex run of a cost, and its segments then fill."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.curves.piecewise import Piecewise, padded_nodes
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
    """By element: its cost is one convex run. Keeping such a segment empty while off is left to the caller."""
    above_mw: Linear
    """(period, element): the output above the lower limit."""
    picked: Linear
    run_element: Ints
    run_limits_mw: tuple[Floats, Floats]
    """`picked` and the limits are (period, run)."""
    run: Ints
    running: Linear
    """(period, run): 1 for the run that holds the output."""
    nodes_mw: tuple[Floats, Floats, Floats]
    """Uncut, by period or once for all: each segment's two ends, and each run's first node."""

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
    count, (runs, run_element, applies) = len(unit), _runs(costs_by_period)
    run = np.repeat(np.arange(len(runs)), [nodes.shape[2] - 1 for nodes in runs])
    none = np.zeros((len(costs_by_period), 2, 0))
    left, right, first, last = (
        np.concatenate([none, *(nodes[:, :, part] for nodes in runs)], axis=2).swapaxes(0, 1)
        for part in (slice(-1), slice(1, None), slice(1), slice(-1, None))
    )
    width_mw, element = right[0] - left[0], run_element[run]
    slope = (right[1] - left[1]) / np.where(width_mw > 0, width_mw, 1.0)
    convex = np.bincount(run_element, minlength=count) == 1

    least_mw, most_mw = limits_mw
    run_low_mw = np.maximum(least_mw[:, run_element], first[0])
    run_high_mw = np.minimum(most_mw[:, run_element], last[0])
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
    builder.charge(running * ((passed + first[1]) * hours[:, None]))
    builder.charge(fill_mw * (slope * hours[:, None]))
    skipped_mw = (picked * (run_low_mw - least_mw[:, run_element])).summed(run_element, count)
    above_mw = fill_mw.summed(element, count) + skipped_mw
    return Segments(
        element,
        slope,
        low_mw,
        high_mw,
        fill_mw,
        convex,
        above_mw,
        picked,
        run_element,
        (run_low_mw, run_high_mw),
        run,
        running,
        (left[0], right[0], first[0]),
    )


def _runs(costs_by_period: Sequence[Sequence[Piecewise]]) -> tuple[list[Floats], Ints, Flags]:
    """Each run's nodes by period, its element, and by (period, run) whether the element has that many runs then."""
    periods, runs, element, applies = len(costs_by_period), [], [], []
    for index, own in enumerate(zip(*costs_by_period, strict=True)):
        for rank in range(max(map(len, own))):
            nodes = padded_nodes([piecewise[min(rank, len(piecewise) - 1)] for piecewise in own])
            runs.append(nodes if len(nodes) == periods else nodes.repeat(periods, axis=0))
            element.append(index)
            applies.append([rank < len(piecewise) for piecewise in own])
    return runs, np.array(element, dtype=np.int64), np.array(applies, dtype=np.bool_).reshape(-1, periods).T
