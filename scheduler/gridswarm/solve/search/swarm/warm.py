"""The warm start: the last swarm, shifted along the time axis and repaired for the new problem."""

from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.dispatch.answer import WarmStart
from gridswarm.solve.kernels.random_stream import Stream
from gridswarm.solve.search.population import repaired
from gridswarm.solve.search.seed import Seed
from gridswarm.solve.search.swarm.tuning import CHANGED_PERIOD_WEIGHT


@dataclass(frozen=True, eq=False)
class Start:
    swarm_mw: Floats
    """Valid particles; in a warm start, the last schedule first."""
    weights: Ints
    """By period, its share of the annealing: most where repair had to change the last schedule."""
    warm: bool


def starting_swarm(seed: Seed, warm: WarmStart | None, stream: Stream) -> Start:
    if warm is None:
        return Start(seed.mw[None], np.ones(len(seed.mw), dtype=np.int64), warm=False)
    periods = warm.periods_for(seed.fixed.problem.horizon)
    old_mw = seed.fixed.position(warm.schedule.dispatch)[None]
    if warm.swarm_mw is not None and warm.swarm_mw.shape[1:] == old_mw.shape[1:]:
        old_mw = np.concatenate([old_mw, warm.swarm_mw])
    old_mw = np.where((periods >= 0)[:, None], old_mw[:, periods], seed.mw)
    if seed.fixed.layout.has_network and seed.fixed.layout.areas > 1:
        old_mw = np.array([seed.at(mw).balanced_mw for mw in old_mw])
    swarm_mw = repaired(seed.tables, old_mw.copy(order="C"), seed.mw, stream)
    changed = (periods < 0) | (np.abs(swarm_mw[0] - old_mw[0]).max(axis=1) > 1e-5)
    return Start(swarm_mw, np.where(changed, CHANGED_PERIOD_WEIGHT, 1), warm=True)
