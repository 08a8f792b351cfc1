"""Budgets: in each window, least <= sum of (hours * amount per hour + starts * amount per start) <= most."""

from collections import Counter
from functools import partial

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.budget_windows import Window, budget_windows
from gridswarm.model.budgets import Budget
from gridswarm.model.problem import Problem
from gridswarm.solve.formulation.constraint import Constraint
from gridswarm.solve.formulation.expression import Linear, spans
from gridswarm.solve.formulation.model import Formulation, Rule
from gridswarm.solve.formulation.quantities import Amount, priced_quantity
from gridswarm.solve.formulation.rank import Tier

_AMPLE = 100.0
"""A miss is at most the limit plus this many times what the units would use at full output throughout."""


def _write(model: Formulation) -> None:
    windows = budget_windows(model.problem)
    for index, budget in enumerate(model.problem.plant.budgets):
        _add_budget(model, budget, [window for window in windows if window.budget == index])


def _add_budget(model: Formulation, budget: Budget, windows: list[Window]) -> None:
    """A window's row stands in its last period. Rows are divided by the use per MWh, so that they read as MWh."""
    amount, at_starts, per_mwh = _use(model, budget)
    place = _places(windows)
    shape, cells = (len(model.hours), max(place) + 1), ([window.last for window in windows], place)
    target, where = np.ravel_multi_index(cells, shape), np.zeros(shape, dtype=np.bool_)
    where[cells] = True

    def by_window(values: list[float]) -> Floats:
        placed = np.zeros(shape)
        placed[cells] = values
        return placed

    def summed(terms: Linear, periods: list[slice], weight: Floats | float) -> Linear:
        window, period = spans(*np.array([(each.start, each.stop) for each in periods]).T)
        return terms.total().gathered(target[window], period, weight / per_mwh, shape)

    started = summed(at_starts, [window.has_starts for window in windows], 1.0)
    hours, full_mwh = (
        np.concatenate([window.hours for window in windows]),
        model.problem.max_mw.sum() * model.hours.max(),
    )
    for side, sign, per_h in (("max", 1.0, amount.under), ("min", -1.0, amount.over)):
        if getattr(budget, side) is None:
            continue
        limit = by_window([window.most if sign > 0 else -window.least for window in windows]) / per_mwh
        used = (summed(per_h, [window.periods for window in windows], hours) + started) * sign
        most_missed = (np.abs(limit) + _AMPLE * (full_mwh + at_starts.constant.size)) * where
        row = partial(Constraint, f"budget {side}:{budget.name}", upper=limit, where=where, scale=per_mwh)
        if budget.miss_price is None:
            share = by_window([per_mwh / (window.size if sign > 0 else window.min_size) for window in windows])
            model.add(row(used, tier=Tier.TARGET, most_above=most_missed, weight=share))
            continue
        missed = model.variables(most_missed)
        to_come = (model.hours / model.problem.horizon.hours)[:, None] if budget.miss_accrues else 1.0
        model.charge(missed * (budget.miss_price * per_mwh * to_come))
        model.add(row(used - missed))
        model.derivations.append(partial(_derive_miss, missed, used - limit))


def _places(windows: list[Window]) -> list[int]:
    """Windows that end in the same period stand side by side."""
    seen, places = Counter[tuple[int, int]](), []
    for window in windows:
        places.append(seen[window.budget, window.last])
        seen[window.budget, window.last] += 1
    return places


def window_prices(problem: Problem, by_limit: dict[str, Floats]) -> tuple[float, ...]:
    """By window. Of a budget's two limits, only one can have a price."""
    windows, budgets = list(budget_windows(problem)), problem.plant.budgets
    sides = [
        [by_limit[key] for side in ("max", "min") if (key := f"budget {side}:{each.name}") in by_limit]
        for each in budgets
    ]
    prices = [
        float(np.max([price[window.last, place] for price in sides[window.budget]]))
        for window, place in zip(windows, _places(windows), strict=True)
    ]
    # Prices hold the commitment, so they cannot tell what one more start would save.
    return tuple(np.nan if budgets[each.budget].starts else price for each, price in zip(windows, prices, strict=True))


def _derive_miss(missed: Linear, excess: Linear, point: Floats) -> None:
    missed.place(excess.value(point), point)


def _use(model: Formulation, budget: Budget) -> tuple[Amount, Linear, float]:
    """By (period, unit), the use per hour and that of starts; and about the most that one MWh uses."""
    plant, sources, named = model.problem.plant, model.sources, set(budget.units or ())
    counted = np.array([not named or unit.name in named for unit in plant.units], dtype=np.bool_)
    if name := budget.fuel or budget.pollutant:
        listed = [(source.kind, source.name) for source in plant.price_sources]
        quantity = priced_quantity(model.layout.costs, listed.index(("fuel" if budget.fuel else "pollutant", name)))
        per_mwh = float(quantity.per_mwh[counted].max(initial=0.0)) or 1.0
        return model.amount(quantity, counted), sources.start * (quantity.per_start * counted), per_mwh
    output_mw = sources.output_mw * (counted & (not budget.starts))
    switchable = np.array([budget.starts and unit.commitment is not None for unit in plant.units], dtype=np.bool_)
    return Amount(output_mw, output_mw), sources.start * (counted & switchable), 1.0


RULE = Rule("budgets", "budgets", lambda problem: bool(problem.plant.budgets), _write)
