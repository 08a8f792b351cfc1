"""DC power flows from the angles at the buses, before and after the loss of a line."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridswarm.model.arrays import Flags, Floats, Ints, few_columns_at_a_time
from gridswarm.model.errors import InputError
from gridswarm.model.grid import CANCELLING, Grid

_CELLS_AT_A_TIME = 500_000
_MOST_KEPT_CELLS = 4_000_000


class Circuit:
    """The network with some of its lines closed."""

    def __init__(self, grid: Grid, closed: Flags) -> None:
        self._grid, self._mw_per_rad = grid, grid.mw_per_rad * closed
        self.island, in_loop = _spanning_forest(grid, closed)
        self._lost = np.flatnonzero(in_loop & grid.contingency)
        self._free = self.island != np.arange(grid.buses)
        lines = np.tile(np.arange(len(closed)), 2)
        ends, signs = np.append(grid.line_from, grid.line_to), np.repeat([1.0, -1.0], len(closed))
        self._incidence = sparse.csr_array((signs, (lines, ends)), (len(closed), grid.buses))[:, self._free]
        admittance = self._incidence.T @ sparse.diags_array(self._mw_per_rad) @ self._incidence
        try:
            self._solver = splu(admittance.tocsc(), "MMD_AT_PLUS_A") if self._free.any() else None
        except RuntimeError:
            raise InputError(CANCELLING) from None

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """(period, line), from (period, bus) injections that add up to nothing in each island."""
        shifted_mw = (self._mw_per_rad * self._grid.shift_rad)[:, None]
        return (self._driven_mw(injection_mw.T[self._free] + self._incidence.T @ shifted_mw) - shifted_mw).T + 0.0

    def overloads_mw(self, flow_mw: Floats, limit_mw: Floats) -> tuple[Floats, Ints]:
        """(period, line): the most by which any one loss takes a flow past its limit, and the line lost, or -1."""
        worst_mw, after = np.zeros(flow_mw.shape), np.full(flow_mw.shape, -1)
        room_mw, peak_mw = (limit_mw - np.abs(flow_mw)).min(axis=0), np.abs(flow_mw).max(axis=0)
        for lost, shares in self._kept_shares or self._shares():
            at_risk = np.abs(shares) * peak_mw[lost] > room_mw[:, None]
            for line in np.flatnonzero(at_risk.any(axis=1)).tolist():
                own = np.flatnonzero(at_risk[line])
                over_mw = np.abs(flow_mw[:, [line]] + flow_mw[:, lost[own]] * shares[line, own]) - limit_mw[:, [line]]
                worse = over_mw.max(axis=1) > worst_mw[:, line]
                worst_mw[worse, line], after[worse, line] = over_mw[worse].max(1), lost[own][over_mw[worse].argmax(1)]
        return worst_mw, after

    def _driven_mw(self, injection_mw: Floats) -> Floats:
        """(line, case), from (bus, case) without the one bus of each island whose angle is zero."""
        angle_rad = injection_mw
        if self._solver:
            angle_rad = np.hstack([self._solver.solve(some) for some in few_columns_at_a_time(injection_mw)])
        return np.asarray(self._mw_per_rad[:, None] * (self._incidence @ angle_rad))

    @cached_property
    def _kept_shares(self) -> list[tuple[Ints, Floats]]:
        return list(self._shares()) if len(self._lost) * len(self._mw_per_rad) <= _MOST_KEPT_CELLS else []

    def _shares(self) -> Iterator[tuple[Ints, Floats]]:
        """Some lost lines at a time, with the share of the flow of each that every line takes over.

        A loss acts like a transfer between the line's ends that is just as large as what the line then carries.
        """
        step = max(_CELLS_AT_A_TIME // max(len(self._mw_per_rad), 1), 1)
        for first in range(0, len(self._lost), step):
            lost = self._lost[first : first + step]
            shares, own = self._driven_mw(self._incidence[lost].toarray().T), (lost, np.arange(len(lost)))
            if (np.abs(1 - shares[own]) < 1e-12).any():
                raise InputError(CANCELLING)
            shares /= 1 - shares[own]
            shares[own] = -1.0
            yield lost, shares


@lru_cache(maxsize=8)
def circuit(grid: Grid, closed: bytes) -> Circuit:
    return Circuit(grid, np.frombuffer(closed, dtype=np.bool_))


def _spanning_forest(grid: Grid, closed: Flags) -> tuple[Ints, Flags]:
    """By bus, the first bus of its island. By line, whether it lies in a loop, so that its loss splits nothing."""
    ends = list(zip(grid.line_from.tolist(), grid.line_to.tolist(), strict=True))
    lines_at: list[list[int]] = [[] for _ in range(grid.buses)]
    for line in np.flatnonzero(closed).tolist():
        for bus in ends[line]:
            lines_at[bus].append(line)
    island, depth, way_in = [-1] * grid.buses, [0] * grid.buses, [-1] * grid.buses
    for root in range(grid.buses):
        reached = [root] if island[root] < 0 else []
        for bus in reached:
            island[bus] = root
            for line in lines_at[bus]:
                if island[other := sum(ends[line]) - bus] < 0:
                    island[other], depth[other], way_in[other] = root, depth[bus] + 1, line
                    reached.append(other)
    in_loop = closed.copy()
    in_loop[[line for line in way_in if line >= 0]] = False
    # Each line outside the forest closes one loop with the forest's path between its ends.
    for line in np.flatnonzero(in_loop).tolist():
        one, other = ends[line]
        while one != other:
            one, other = (one, other) if depth[one] >= depth[other] else (other, one)
            in_loop[way_in[one]], one = True, sum(ends[way_in[one]]) - one
    return np.array(island, dtype=np.int64), in_loop
