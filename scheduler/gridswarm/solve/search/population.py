"""What every population method does with its particles: repair, score and splice them."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.kernels.cost import score_rows
from gridswarm.solve.kernels.random_stream import Stream
from gridswarm.solve.kernels.repair import repair
from gridswarm.solve.kernels.repair_row import new_window
from gridswarm.solve.kernels.splice import link_rows
from gridswarm.solve.kernels.tables import Tables


def row_scores(tables: Tables, swarm_mw: Floats) -> tuple[Floats, Floats]:
    """Costs and penalties, each (particle, period)."""
    costs, penalties = np.empty(swarm_mw.shape[:2]), np.empty(swarm_mw.shape[:2])
    score_rows(tables, swarm_mw, costs, penalties)
    return costs, penalties


def scores(tables: Tables, swarm_mw: Floats) -> Floats:
    """By particle: its cost, and a penalty for falling short that outweighs any saving."""
    total: Floats = np.add(*row_scores(tables, swarm_mw)).sum(axis=1)
    return total


def repaired(tables: Tables, swarm_mw: Floats, guide_mw: Floats | None, stream: Stream) -> Floats:
    """Repairs a C-ordered swarm in place. With a valid guide, no row ends further short than the guide's."""
    if guide_mw is None:
        guide_mw, allowance = swarm_mw[0], np.full(swarm_mw.shape[1], np.inf)
    else:
        allowance = row_scores(tables, guide_mw[None])[1][0] * (1 + 1e-9)
    repair(tables, swarm_mw, guide_mw, allowance, new_window(tables), stream)
    return swarm_mw


def spliced(tables: Tables, swarm_mw: Floats) -> Floats:
    """The cheapest schedule that can be put together from the rows of valid particles."""
    value, parent = np.add(*row_scores(tables, swarm_mw)), np.zeros(swarm_mw.shape[:2], dtype=np.int64)
    value -= value.min(axis=0)  # keeps a penalty that all share from drowning the costs
    link_rows(tables, swarm_mw, value, parent)
    path = [int(value[:, -1].argmin())]
    for period in range(swarm_mw.shape[1] - 1, 0, -1):
        path.append(parent[path[-1], period])
    return swarm_mw[path[::-1], np.arange(len(path))]
