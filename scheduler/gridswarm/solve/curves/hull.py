"""Convex stand-ins for cost curves: the curve itself where it is convex, else close to its convex hull."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import SEGMENT, Curves, Table, line_row, segment_cost

_SAMPLES = 48
_MOST_LINES = 12


@lru_cache(maxsize=8)
def hull_curves(curves: Curves) -> Curves:
    """The hull is taken over samples, so it guides a search but proves no bound."""
    if curves.convex.all():
        return curves
    own = [
        curves.own_by_period(variable) if convex else _hulls(curves.arches.own_by_period(variable))
        for variable, convex in enumerate(curves.convex)
    ]
    return Curves(np.hstack(own), np.cumsum([0, *(table.shape[1] for table in own)]))


def _hulls(arches: Table) -> Table:
    """One variable's, by period. Those with fewer segments end in some of no width."""
    distinct = {row.tobytes(): row for row in arches}
    hulls = {key: _hull_rows(row) for key, row in distinct.items()}
    most, variable = max(map(len, hulls.values())), int(arches["variable"][0, 0])
    for rows in hulls.values():
        rows += [(rows[-1][1], *rows[-1][1:])] * (most - len(rows))
    return np.array([[(variable, *row) for row in hulls[period.tobytes()]] for period in arches], dtype=SEGMENT)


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
