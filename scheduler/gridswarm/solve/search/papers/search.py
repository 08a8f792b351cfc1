"""What a population method is handed: the space to search, its random stream and its budget."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.solve.control import Control

MAX_POPULATION_NUMBERS = 20_000_000


class Space(Protocol):
    """Schedules as positions: those of a problem, or those of an AC network."""

    @property
    def low_mw(self) -> Floats: ...

    @property
    def high_mw(self) -> Floats: ...

    def random(self, rng: np.random.Generator, count: int) -> Floats: ...

    def score(self, positions: Floats) -> Floats: ...

    def period_scores(self, positions: Floats) -> Floats: ...

    def even_shares_mw(self, positions: Floats) -> Floats: ...

    @property
    def falls_short(self) -> bool:
        """Whether the best score may hold a penalty, and so be no cost."""
        ...


class Search:
    """One run of a population method. It remembers the best position ever scored, which is the method's answer.

    Positions are arrays of (particle, period, variable), in MW. `low_mw` and `high_mw` are the variables' limits,
    `load_mw` is each period's total load, and `rng` is the seeded random stream.
    """

    def __init__(
        self,
        space: Space,
        load_mw: Floats,
        seed: int,
        control: Control,
        evaluations: float | None = None,
        seconds: float | None = None,
    ) -> None:
        self.low_mw, self.high_mw, self.load_mw = space.low_mw, space.high_mw, load_mw
        self.rng = np.random.default_rng(seed)
        self.best_position: Floats = np.empty(0)
        self.best_cost = math.inf
        self.evaluations = 0
        self._space, self._control, self._falls_short = space, control, space.falls_short
        self._most_evaluations, self._most_s = evaluations or math.inf, seconds or math.inf

    def random(self, count: int) -> Floats:
        """Positions drawn evenly between the limits."""
        most = max(MAX_POPULATION_NUMBERS // max(self.low_mw.size, 1), 1)
        if count > most:
            raise InputError(
                f"A population of {count:,} is too large for this plant and horizon. Take at most {most:,}."
            )
        return self._space.random(self.rng, count)

    def score(self, positions: Floats) -> Floats:
        """Repairs the positions in place and gives their costs. Infeasible ones score above all feasible ones."""
        if positions.shape[1:] != self.low_mw.shape or not len(positions):
            raise ValueError(f"Positions must be (particle, period, variable), each of shape {self.low_mw.shape}.")
        repaired = np.ascontiguousarray(positions, dtype=np.float64)
        # Unlike clip, these also turn the NaN of a swarm that has exploded into a limit.
        np.fmin(np.fmax(repaired, self.low_mw, out=repaired), self.high_mw, out=repaired)
        costs = self._space.score(repaired)
        if repaired is not positions:
            positions[...] = repaired
        self.evaluations += len(costs)
        best = int(costs.argmin())
        if costs[best] < self.best_cost or not self.best_position.size:
            self.best_cost, self.best_position = float(costs[best]), repaired[best].copy()
            self.record()
        return costs

    def balance_evenly(self, positions: Floats) -> None:
        """Moves positions within their limits, then spreads each area's mismatch equally over its sources."""
        np.clip(positions, self.low_mw, self.high_mw, out=positions)
        positions += self._space.even_shares_mw(positions)

    def period_costs(self, positions: Floats) -> Floats:
        """(particle, period): the costs of positions that have just been scored."""
        return self._space.period_scores(np.ascontiguousarray(positions))

    def iterations(self, count: int, budget_share: float = 1.0) -> Iterator[float]:
        """Yields the share of the run that is done, `count` times or until the run is stopped.

        A budget of evaluations or seconds takes the place of `count`; the loop then uses `budget_share` of it.
        """
        budgeted = min(self._most_evaluations, self._most_s) < math.inf
        began, iteration, last_step = self._spent_share, 0, 0.0
        while not self.over:
            spent = self._spent_share
            done = (spent - began) / budget_share if budgeted else iteration / count
            if done >= 1 or spent + last_step > min(began + budget_share, 1.0) + 1e-12:
                return
            if budget_share == 1 and iteration % 16 == 0:
                self._control.tell("searching", done)
            yield done
            iteration, last_step = iteration + 1, self._spent_share - spent
            if self._most_s == math.inf and budgeted and not last_step:
                return

    @property
    def over(self) -> bool:
        """The run was stopped, or its time or budget is used up."""
        return self._control.expired or self._spent_share >= 1

    @property
    def _spent_share(self) -> float:
        return max(self.evaluations / self._most_evaluations, self._control.elapsed_s / self._most_s)

    def record(self) -> None:
        """Notes the best cost in the convergence history, unless it may hold a penalty."""
        if not self._falls_short:
            self._control.record(self.best_cost, self.evaluations)
