"""Cuts the horizon into spans between periods that stay on the swarm's best.

Whatever a particle finds in one span then fits the best on both sides, so the splice can take it alone.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.kernels.tables import Tables
from gridswarm.solve.search.swarm.barriers import plant_barriers
from gridswarm.solve.search.swarm.tuning import SPAN_PERIODS


@dataclass(frozen=True, eq=False)
class Span:
    periods: slice
    tables: Tables
    """Of these periods alone, with limits from which the best's rows on either side can be reached."""


def whole_span(tables: Tables) -> Span:
    return Span(slice(0, len(tables.cells)), tables)


def draw_spans(fixed: FixedCommitment, tables: Tables, best_mw: Floats, rng: np.random.Generator) -> list[Span]:
    # The rows of a few units often fit together by chance, so a small plant can afford long spans.
    stretch = (1 + 4 * plant_barriers(fixed.layout).coarseness) / min(fixed.hours.mean(), 1) ** 0.5
    periods, length = len(best_mw), int(rng.uniform(*SPAN_PERIODS) * stretch)
    if periods <= length // 2:
        return [whole_span(tables)]
    anchors = [-1, *range(rng.integers(length), periods, length + 1), periods]
    return [_span(tables, best_mw, before + 1, after) for before, after in pairwise(anchors) if after > before + 1]


def _span(tables: Tables, best_mw: Floats, first: int, end: int) -> Span:
    cells = tables.cells[first:end].copy()
    low_mw, high_mw = cells["low_mw"], cells["high_mw"]
    if first > 0:
        np.maximum(low_mw, best_mw[first - 1] - cells["fall_mw"].cumsum(axis=0), out=low_mw)
        np.minimum(high_mw, best_mw[first - 1] + cells["rise_mw"].cumsum(axis=0), out=high_mw)
    if end < len(best_mw):
        after = tables.cells[end:first:-1]
        np.maximum(low_mw, best_mw[end] - after["rise_mw"].cumsum(axis=0)[::-1], out=low_mw)
        np.minimum(high_mw, best_mw[end] + after["fall_mw"].cumsum(axis=0)[::-1], out=high_mw)
    # Rounding must not shut out the best itself.
    np.minimum(low_mw, best_mw[first:end], out=low_mw)
    np.maximum(high_mw, best_mw[first:end], out=high_mw)
    cells["rise_mw"][0] = cells["fall_mw"][0] = np.inf
    return Span(slice(first, end), tables._replace(cells=cells, needs=tables.needs[first:end]))
