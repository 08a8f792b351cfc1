"""Piecewise-linear costs that provably lie on or below the true curves, so that a bound on them holds for those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.hull import lower_hull
from gridswarm.solve.curves.table import SEGMENT, Curves, Table, segment_cost
from gridswarm.solve.curves.underestimator import under_quadratic

Piecewise = tuple[Floats, ...]
"""One cost as convex runs by rising output, each the two rows MW and cost per hour."""

_SAG = 2e-4
"""How far below a parabola its approximation may lie, as a share of the cost."""
_MOST_STRETCHES = 8
_NEAR_MW = 1e-4
_STRAIGHT = 1e-11


@dataclass(frozen=True, eq=False)
class PiecewiseCosts:
    by_period: tuple[tuple[Piecewise, ...], ...]
    """For the units and then the trades, in each period or once for all."""
    exact: bool
    """They are the true curves."""

    @property
    def each(self) -> tuple[Piecewise, ...]:
        """The first period's, for heuristics."""
        return self.by_period[0]


@lru_cache(maxsize=8)
def hull_costs(curves: Curves, sources: int) -> PiecewiseCosts:
    """One convex run each, across any zones: no binary is spent on the shape of a curve."""
    costs = shaped_costs(curves, sources, 2)
    distinct = {id(piecewise): piecewise for each in costs.by_period for piecewise in each}
    hulls = {key: (lower_hull(np.hstack(piecewise)),) for key, piecewise in distinct.items()}
    by_period = tuple(tuple(hulls[id(piecewise)] for piecewise in each) for each in costs.by_period)
    return PiecewiseCosts(by_period, costs.exact and all(map(_is_close, distinct.values(), hulls.values())))


def shaped_costs(
    curves: Curves, sources: int, stretches_per_arch: int, knots_mw: Floats | None = None
) -> PiecewiseCosts:
    """With every zone, fuel edge and valve point. They touch the curves at (any, period, variable) knots."""
    curves, count = curves.arches, sources
    curved = [_is_curved(curves.own_by_period(index)).any() for index in range(count)]

    @cache
    def piecewise(arches: bytes, knots: frozenset[float]) -> Piecewise:
        return _piecewise(np.frombuffer(arches, SEGMENT), stretches_per_arch, np.array(list(knots)))

    knots_mw = knots_mw if knots_mw is not None and any(curved) else np.zeros((0, 1, count))
    periods = max(knots_mw.shape[1], len(curves.by_period))
    by_source = []
    for index in range(count):
        arches = [row.tobytes() for row in curves.own_by_period(index)[: None if curves.changes[index] else 1]]
        knots = [frozenset(own) for own in knots_mw[:, :, index].T.tolist()] if curved[index] else [frozenset()]
        by_source.append([piecewise(arches[t % len(arches)], knots[t % len(knots)]) for t in range(periods)])
    return PiecewiseCosts(tuple(zip(*by_source, strict=True)) or ((),), not any(curved))


def padded_nodes(runs: Sequence[Floats]) -> Floats:
    """(run, MW or cost, node): runs of one length, the shorter ones repeating their last node."""
    if all(run is runs[0] for run in runs):
        return runs[0][None]
    node = np.arange(max(run.shape[1] for run in runs))
    return np.array([run.take(node, axis=1, mode="clip") for run in runs])


def _is_curved(arches: Table) -> Table:
    return ((arches["quadratic"] != 0) | (arches["amplitude"] != 0)) & (arches["high_mw"] > arches["low_mw"])


def _piecewise(arches: Table, stretches_per_arch: int, knots_mw: Floats) -> Piecewise:
    ends_mw = np.array([arches["low_mw"], arches["high_mw"]])
    pieces = list(np.array([ends_mw, segment_cost(arches, ends_mw)]).transpose(2, 0, 1))
    for index in np.flatnonzero(_is_curved(arches)):
        pieces[index] = _nodes_below(arches[index : index + 1], stretches_per_arch, knots_mw)
    runs: list[list[tuple[float, float]]] = []
    for nodes in pieces:
        first, *rest = zip(*nodes.tolist(), strict=True)
        if not runs or runs[-1][-1][0] != first[0] or not math.isclose(runs[-1][-1][1], first[1], rel_tol=1e-10):
            runs.append([first])
        for node in rest:
            _extend(runs, node)
    return tuple(np.array(run).T for run in runs)


def _extend(runs: list[list[tuple[float, float]]], node: tuple[float, float]) -> None:
    run = runs[-1]
    if node[0] <= run[-1][0]:
        return
    if len(run) > 1:
        (left_mw, left_cost), (mw, cost) = run[-2:]
        sag = left_cost + (node[1] - left_cost) * (mw - left_mw) / (node[0] - left_mw) - cost
        if abs(sag) <= _STRAIGHT * abs(cost):
            run.pop()
        elif sag < 0:
            runs.append([run[-1]])
    runs[-1].append(node)


def _nodes_below(arch: Table, stretches_per_arch: int, knots_mw: Floats) -> Floats:
    """Chords where the arch is concave, and tangents where it is convex."""
    low_mw, high_mw = float(arch["low_mw"][0]), float(arch["high_mw"][0])
    sag = abs(arch["quadratic"][0]) * (high_mw - low_mw) ** 2 / 4
    allowed = _SAG * np.abs(segment_cost(arch, np.array([low_mw, high_mw]))).max() + 1e-12
    stretches = min(math.ceil(math.sqrt(sag / allowed)), _MOST_STRETCHES)
    if arch["amplitude"][0]:
        stretches = math.ceil(stretches_per_arch * (high_mw - low_mw) * arch["frequency"][0] / math.pi - 1e-6)
    inner_mw = np.union1d(np.linspace(low_mw, high_mw, max(stretches, 1) + 1), knots_mw)
    apart = np.diff(inner_mw, prepend=-np.inf) > _NEAR_MW
    mw = np.array([low_mw, *inner_mw[apart & (inner_mw > low_mw) & (inner_mw < high_mw - _NEAR_MW)], high_mw])
    cost, half_mw = segment_cost(arch, mw), np.diff(mw) / 2
    bend = under_quadratic(arch, mw[:-1], mw[1:])[2]
    corners = np.array([mw[:-1] + half_mw, (cost[:-1] + cost[1:]) / 2 - 2 * bend * half_mw**2])[:, bend > 0]
    nodes = np.hstack([[mw, cost], corners])
    return nodes[:, np.argsort(nodes[0])]


def _is_close(piecewise: Piecewise, hull: Piecewise) -> bool:
    """Published cost points are often convex but for their last digit."""
    if len(piecewise) == 1:
        return True
    nodes, joined = np.hstack(piecewise), all(a[0, -1] == b[0, 0] for a, b in pairwise(piecewise))
    return joined and bool(np.allclose(np.interp(nodes[0], *hull[0]), nodes[1], rtol=1e-7, atol=0))
