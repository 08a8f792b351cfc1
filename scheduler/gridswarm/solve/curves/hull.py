"""Convex stand-ins for cost curves: the curve itself where it is convex, else close to its convex hull."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import Curves, Table, line_row, segment_cost

_SAMPLES = 48
_MOST_LINES = 12


@lru_cache(maxsize=8)
def hull_curves(curves: Curves) -> Curves:
    """The hull is taken over samples, so it guides a search but proves no bound."""
    if curves.convex.all():
        return curves
    return Curves.of(
        [
            [row.item()[1:] for row in curves.own(variable)] if convex else _hull_rows(curves.arches.own(variable))
            for variable, convex in enumerate(curves.convex)
        ]
    )


def lower_hull(nodes: Floats) -> Floats:
    """Of nodes given as the two rows MW and cost, those on their lower convex hull, by rising output."""
    nodes = nodes[:, np.lexsort(nodes[::-1])]
    nodes = nodes[:, np.diff(nodes[0], prepend=-np.inf) > 0]
    while (bent := np.diff(np.diff(nodes[1]) / np.diff(nodes[0])) <= 0).any():
        nodes = np.delete(nodes, 1 + np.flatnonzero(bent), axis=1)
    return nodes


def _hull_rows(arches: Table) -> list[tuple[float, ...]]:
    mw = np.linspace(arches["low_mw"], arches["high_mw"], max(2, _SAMPLES // len(arches)))
    nodes = lower_hull(np.array([mw.ravel(), segment_cost(arches, mw).ravel()]))
    if nodes.shape[1] == 1:
        return [line_row(nodes[0, 0], nodes[0, 0], nodes[1, 0], 0.0)]
    while nodes.shape[1] > _MOST_LINES + 1:
        # Of every second node, those that span the smallest triangle with their neighbours go.
        width, height = np.diff(nodes)
        area = width[:-1] * height[1:] - height[:-1] * width[1:]
        dropped = 2 * np.argsort(area[::2])[: max(1, (nodes.shape[1] - _MOST_LINES) // 4)] + 1
        nodes = np.delete(nodes, dropped, axis=1)
    return [line_row(a[0], b[0], a[1], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(nodes.T.tolist())]
