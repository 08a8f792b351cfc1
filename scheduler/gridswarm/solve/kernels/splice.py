"""The cheapest ramp-feasible path through many particles' rows."""

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.kernels.corners import within_ramp
from gridswarm.solve.kernels.jit import inlined, kernel
from gridswarm.solve.kernels.tables import Tables


@kernel
def link_rows(tables: Tables, swarm_mw: Floats, value: Floats, parent: Ints) -> None:
    """`value` (particle, period) comes in as each row's score and leaves as that of the best path to the row."""
    for period in range(1, swarm_mw.shape[1]):
        for particle in range(len(swarm_mw)):
            best = particle
            for other in range(len(swarm_mw)):
                cheaper = value[other, period - 1] < value[best, period - 1]
                if cheaper and _follows(tables, period, swarm_mw[other, period - 1], swarm_mw[particle, period]):
                    best = other
            parent[particle, period] = best
            value[particle, period] += value[best, period - 1]


@inlined
def _follows(tables: Tables, period: int, before_mw: Floats, row_mw: Floats) -> bool:
    variable = 0
    while variable < len(row_mw) and within_ramp(tables.cells[period, variable], before_mw[variable], row_mw[variable]):
        variable += 1
    return variable == len(row_mw)
