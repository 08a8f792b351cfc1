"""The rounds of a swarm that prices the rows which its kernels cannot keep: those across periods, and curved ones.

The search runs on the costs plus those rows' prices. After each round the prices move toward those at which the
cheapest splice of all schedules so far just keeps the rows. The polish then holds the true rows.
"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.solve.control import Control
from gridswarm.solve.curves.table import Curves
from gridswarm.solve.dispatch.awards import award_rows
from gridswarm.solve.dispatch.curved import curved_rows, place_departures, priced_curves
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.formulation.model import padded
from gridswarm.solve.search.population import scores, spliced
from gridswarm.solve.search.reserve_products import with_open_awards
from gridswarm.solve.search.seed import Seed, seed_tables
from gridswarm.solve.search.swarm.rounds import Rounds
from gridswarm.solve.search.swarm.tuning import Tuning
from gridswarm.solve.search.swarm.warm import Start

_KEPT_POSITIONS = 96
_TRIALS = 10
_FIRST_STEP_SHARE, _LEAST_PRICE = 0.04, 0.05
"""A price first moves by this share of itself, or of `_LEAST_PRICE` price scales. The step halves when it turns."""
_MOST_STEP_SHARE = 0.3
_POLISH_LOSS = 0.5
"""Moving a row onto its limit is taken to lose this share of its price."""
_FINALISTS = 2


def rows_to_price(point: Point) -> Flags:
    model, program = point.model, point.model.program
    entries = program.entry_column < point.mw[:, point.fixed.layout.sources].size
    row, period = program.matrix.indices[entries], model.period[program.entry_column[entries]]
    one_period = np.zeros(model.row_count, dtype=np.int64)
    one_period[row] = period
    rows = np.bincount(row, period != one_period[row], model.row_count) > 0
    if model.problem.plant.reserves:
        rows &= ~award_rows(point)
    return np.asarray((rows | curved_rows(model)) & (np.arange(model.row_count) >= model.first_rule_row))


class PricedRounds(Rounds):
    def __init__(
        self, seed: Seed, rows: Flags, start: Start, tuning: Tuning, rng: np.random.Generator, control: Control
    ) -> None:
        self._rows, self._model = rows, seed.point.model
        self._scale, program = seed.fixed.layout.price_scale, self._model.program
        self._range = [edge[rows].clip(-50 * self._scale, 50 * self._scale) for edge in program.dual_range()]
        duals = np.zeros(rows.sum()) if seed.relaxed.duals is None else padded(seed.relaxed.duals, len(rows))[rows]
        self._duals, self._matrix = duals.clip(*self._range), program.of_rows(rows).matrix
        self._columns = seed.point.columns * (program.cost == 0)
        self._columns[self._model.slacks.column] = 0.0
        price_scale = max(self._scale, min(float(np.abs(seed.relaxed.dual_prices()).max()), 10 * self._scale))
        layout = replace(seed.fixed.layout, curves=self._curves(), price_scale=price_scale)
        priced = Point(replace(seed.fixed, layout=layout), seed.mw, seed.point.set_points)
        tables = seed_tables(priced, seed.relaxed, rows)
        if seed.fixed.problem.plant.reserves:
            tables = with_open_awards(tables, seed.relaxed)
        super().__init__(Seed(seed.relaxed, priced, tables), start, tuning, rng, control)
        self.seed, self.checked = seed, seed.at(seed.mw)
        self._step_share = np.full(len(duals), _FIRST_STEP_SHARE)
        self._positions_mw, self._finalists_mw = [self.best_mw], [self.best_mw]

    def finalists_mw(self) -> list[Floats]:
        return self._finalists_mw

    def _round(self, done: int, pool: Executor, threads: int, end_s: float) -> None:
        super()._round(done, pool, threads, end_s)
        newest_mw = [self.best_mw, *self._finalists_mw, *(each.mw.copy() for each in self.particles)]
        self._positions_mw = [*newest_mw, *self._positions_mw][:_KEPT_POSITIONS]
        self._move_prices(np.array(self._positions_mw))
        self.lagrangian.arches = self._curves().arches.by_period.ravel()
        self.best_mw = self._finalists_mw[0]

    def _move_prices(self, positions_mw: Floats) -> None:
        first = self._duals
        step, heading = self._step_share * np.maximum(np.abs(first), _LEAST_PRICE * self._scale), 0.0 * first
        first_tables, tried, turned = self.tables, {}, np.zeros(len(first), dtype=np.bool_)
        for _ in range(_TRIALS):
            mw = spliced(self.tables, positions_mw)
            lacking = self._lacking(mw, self._duals)
            loss = np.maximum(np.abs(first), 1e-3 * self._scale) @ np.abs(lacking)
            tried[float(scores(first_tables, mw[None])[0] + _POLISH_LOSS * loss)] = mw
            step = step * np.where(heading * lacking < 0, 0.5, 1.0)
            turned, heading = (
                turned | (heading * lacking < 0) | (lacking * first < 0) | (lacking == 0),
                np.sign(lacking),
            )
            self._duals = (self._duals + step * heading).clip(*self._range)
            self.tables = self.tables._replace(segments=self._curves().by_period.ravel())
        # A row that stayed broken at every price tried needs larger steps.
        self._step_share = np.where(turned, _FIRST_STEP_SHARE, np.minimum(2 * self._step_share, _MOST_STEP_SHARE))
        self._finalists_mw = [tried[merit] for merit in sorted(tried)[:_FINALISTS]]

    def _lacking(self, mw: Floats, duals: Floats) -> Floats:
        """By row, the subgradient: how far it is below the limit that its dual holds, or else outside its limits."""
        program, source_mw = self._model.program, mw[:, self.seed.fixed.layout.sources]
        self._columns[: source_mw.size] = source_mw.ravel()
        place_departures(self._model, mw, self._columns)
        activity, lower, upper = (
            self._matrix @ self._columns,
            program.row_lower[self._rows],
            program.row_upper[self._rows],
        )
        lacking = np.where(duals > 0, lower, np.where(duals < 0, upper, activity.clip(lower, upper))) - activity
        return np.where(np.where(lacking < 0, duals <= self._range[0], duals >= self._range[1]), 0.0, lacking)

    def _curves(self) -> Curves:
        duals = np.zeros(len(self._rows))
        duals[self._rows] = self._duals
        return priced_curves(self._model, duals, with_lines=True)

    def _record_cost(self) -> None:
        """The scores hold the rows' prices, and are no costs."""
