"""How flows answer to injections (PTDF) and to the loss of a line (LODF), for one set of closed lines.

The susceptance matrix is factorised once. A line's row of factors is worked out when its limit is first in doubt.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from gridswarm.model.arrays import Flags, Floats, Ints, few_columns_at_a_time
from gridswarm.model.errors import InputError
from gridswarm.model.grid import CANCELLING, Grid, plant_grid
from gridswarm.model.problem import Problem

_CELLS_AT_A_TIME = 500_000
_MOST_KEPT_CELLS = 10_000_000


class ShiftFactors:
    def __init__(self, grid: Grid, closed: Flags) -> None:
        from scipy.sparse.linalg import splu

        self.grid, self.susceptance = grid, grid.mw_per_rad * closed
        self.island, bridge = _islands_and_bridges(grid, closed)
        self.outages = np.flatnonzero(closed & grid.contingency & ~bridge)
        """The lines whose loss must be survived."""
        line, one = np.arange(len(closed)), np.ones(len(closed))
        ends = [sparse.csr_array((one, (line, bus)), (len(line), grid.buses)) for bus in (grid.line_from, grid.line_to)]
        self._incidence = ends[0] - ends[1]
        # Grounding one bus of each island fixes its angle and changes no flow, as long as the island balances.
        ground = np.zeros(grid.buses)
        ground[np.unique(self.island, return_index=True)[1]] = np.abs(grid.mw_per_rad).mean() if len(line) else 1.0
        matrix = self._incidence.T @ (self._incidence * self.susceptance[:, None]) + sparse.diags_array(ground)
        try:
            self._lu = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A")
        except RuntimeError:
            raise InputError(CANCELLING) from None
        forced_mw = self.susceptance * grid.shift_rad
        self.idle_mw = self._driven_mw((self._incidence.T @ forced_mw)[None])[0] - forced_mw
        """By line, the flow that phase shifters drive with no injection at all."""
        self._lodf_rows: dict[int, Floats] = {}

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """(period, line), from (period, bus)."""
        return np.asarray(self._driven_mw(injection_mw) + self.idle_mw)

    def ptdf(self, lines: Ints) -> Floats:
        """(line, bus). The matrix is symmetric, so a row takes one solve."""
        return np.asarray(self._angles(self._incidence[lines].toarray().T).T * self.susceptance[lines, None])

    def after_loss(self, lines: Ints, lost: Ints) -> tuple[Floats, Floats]:
        """The PTDF rows and idle flows of these lines, each after the loss of another, or of none where that is -1."""
        distinct, place = np.unique(np.append(lines, lost.clip(0)), return_inverse=True)
        own, other = np.split(self.ptdf(distinct)[place], 2)
        each, ends = np.arange(len(lines)), (self.grid.line_from[lost], self.grid.line_to[lost])
        taken, kept = (rows[each, ends[0]] - rows[each, ends[1]] for rows in (own, other))
        share = np.divide(taken, 1 - kept, out=np.zeros(len(lines)), where=lost >= 0)
        return own + share[:, None] * other, self.idle_mw[lines] + share * self.idle_mw[lost]

    def worst_losses(self, flow_mw: Floats, limit_mw: Floats) -> tuple[Floats, Ints]:
        """(period, line): the largest flow after any one loss, and the line lost, wherever that is past the limit.

        Elsewhere they are the flow 0 and the line -1.
        """
        worst_mw, after = np.zeros(flow_mw.shape), np.full(flow_mw.shape, -1)
        room_mw, peak_mw = (limit_mw - np.abs(flow_mw)).min(axis=0), np.abs(flow_mw[:, self.outages]).max(axis=0)
        if not (self.outages.size and np.isfinite(room_mw).any()):
            return worst_mw, after
        sizes, step, peak32 = self._lodf_sizes[0], self._step, peak_mw.astype(np.float32)
        reach_mw = np.concatenate([(sizes[at : at + step] * peak32).max(axis=1) for at in range(0, len(sizes), step)])
        suspects = np.flatnonzero((reach_mw * 1.001 > room_mw) & (self.susceptance != 0)).tolist()
        periods = np.arange(len(flow_mw))
        for line, lodf in zip(suspects, self._lodf(suspects), strict=True):
            if (risky := np.flatnonzero(np.abs(lodf) * peak_mw > room_mw[line])).size:
                mw = flow_mw[:, [line]] + flow_mw[:, self.outages[risky]] * lodf[risky]
                worst = np.abs(mw).argmax(axis=1)
                worst_mw[:, line], after[:, line] = mw[periods, worst], self.outages[risky[worst]]
        over = np.abs(worst_mw) > limit_mw
        return worst_mw * over, np.where(over, after, -1)

    def _angles(self, injection_mw: Floats) -> Floats:
        """(bus, case), from the same."""
        return np.hstack([self._lu.solve(some) for some in few_columns_at_a_time(injection_mw)])

    def _driven_mw(self, injection_mw: Floats) -> Floats:
        return np.asarray((self._incidence @ self._angles(injection_mw.T)).T * self.susceptance)

    @property
    def _step(self) -> int:
        return max(_CELLS_AT_A_TIME // self.grid.buses, 1)

    def _transfers(self, lines: Ints) -> Floats:
        """(line, outage): the share that a line carries of a transfer between the other's ends."""
        return np.asarray((self._incidence[self.outages] @ self.ptdf(lines).T).T)

    @cached_property
    def _lodf_sizes(self) -> tuple[np.typing.NDArray[np.float32], Floats]:
        """The sizes of all LODFs in single precision, to screen by; and by outage, the share that bypasses the line."""
        count, outages = len(self.susceptance), self.outages
        sizes, bypass = np.zeros((count, len(outages)), dtype=np.float32), np.ones(len(outages))
        for first in range(0, count, self._step):
            lines = np.arange(first, min(first + self._step, count))
            transfers, own = self._transfers(lines), np.flatnonzero(np.isin(outages, lines))
            bypass[own] -= transfers[outages[own] - first, own]
            sizes[lines] = np.abs(transfers)
        if (np.abs(bypass) < 1e-12).any():
            raise InputError(CANCELLING)
        sizes /= np.abs(bypass).astype(np.float32)
        return sizes, bypass

    def _lodf(self, lines: list[int]) -> list[Floats]:
        """Exact rows, by outage. They are kept, since the same lines are in doubt again and again."""
        if len(self._lodf_rows) * len(self.outages) > _MOST_KEPT_CELLS:
            self._lodf_rows = {}
        rows = self._lodf_rows
        new = np.array([line for line in lines if line not in rows], dtype=np.int64)
        for first in range(0, len(new), self._step):
            some = new[first : first + self._step]
            lodf = np.where(some[:, None] == self.outages, -1.0, self._transfers(some) / self._lodf_sizes[1])
            rows.update(zip(some.tolist(), lodf, strict=True))
        return [rows[line] for line in lines]


@lru_cache(maxsize=2)
def factors_by_period(problem: Problem) -> list[tuple[Ints, ShiftFactors]]:
    """Each set of closed lines that the problem has, with its periods."""
    periods: dict[bytes, list[int]] = {}
    for period, closed in enumerate(problem.line_limit_mw > 0):
        periods.setdefault(closed.tobytes(), []).append(period)
    return [(np.array(own), _factors(plant_grid(problem.plant), closed)) for closed, own in periods.items()]


@lru_cache(maxsize=6)
def _factors(grid: Grid, closed: bytes) -> ShiftFactors:
    """Kept from one solve to the next."""
    return ShiftFactors(grid, np.frombuffer(closed, dtype=np.bool_))


def _islands_and_bridges(grid: Grid, closed: Flags) -> tuple[Ints, Flags]:
    """Tarjan's depth-first search. The factors of a bridge look plausible, so only the graph can tell one."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(grid.buses)]
    for line, one, other in np.array([np.arange(len(closed)), grid.line_from, grid.line_to]).T[closed].tolist():
        neighbours[one].append((line, other))
        neighbours[other].append((line, one))
    island, order, lowest = [-1] * grid.buses, [0] * grid.buses, [0] * grid.buses
    bridge, count, islands = np.zeros(len(closed), dtype=np.bool_), 0, 0
    for root in range(grid.buses):
        if island[root] >= 0:
            continue
        island[root], order[root], lowest[root], islands = islands, count, count, islands + 1
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, way_in, onward = path[-1]
            line, other = next(onward, (-1, -1))
            if line < 0:
                path.pop()
                if path:
                    bridge[way_in] = lowest[bus] == order[bus]
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[bus])
            elif island[other] < 0:
                count += 1
                island[other], order[other], lowest[other] = island[root], count, count
                path.append((other, line, iter(neighbours[other])))
            elif line != way_in:
                lowest[bus] = min(lowest[bus], order[other])
    return np.array(island, dtype=np.int64), bridge
