"""Active-set screening: in a large program, units far from the margin rest at a limit until the duals object."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.errors import SolverError
from gridswarm.solve.dispatch.bands import Bands
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.dispatch.reach import stranded
from gridswarm.solve.formulation.model import Formulation

_FEW_BANDS = 1500
"""Screening so few costs more than it saves."""
_MOST_TRIES, _MOST_FREE_SHARE = 4, 0.7
_LONGEST_RAMP_PERIODS = 64
_NEAR_SHARE = 0.06
"""A band is near the margin within this share of the typical price."""


class Solved(NamedTuple):
    """By the formulation's columns and rows."""

    columns: Floats
    duals: Floats
    excess: float


Solver = Callable[[Bands, Floats], Solved]


def solve_screened(
    fixed: FixedCommitment, model: Formulation, bands: Bands, anchor_mw: Floats, solve: Solver
) -> Solved:
    """The solution of the whole program, found on part of it where that is enough."""
    if len(bands) > _FEW_BANDS and not fixed.has_curved_rows:
        with suppress(SolverError):  # the whole program may still be solved
            if solved := _solve_part(fixed, model, bands, anchor_mw, solve):
                return solved
    return solve(bands, anchor_mw)


def _solve_part(
    fixed: FixedCommitment, model: Formulation, bands: Bands, anchor_mw: Floats, solve: Solver
) -> Solved | None:
    layout, hours = fixed.layout, fixed.hours[bands.period]
    cheapest, dearest = ((bands.slope + bands.curvature * mw) / hours for mw in (bands.low_mw, bands.high_mw))
    price = _merit_price(fixed, bands, anchor_mw, cheapest, dearest)
    up, free = dearest < price[bands.period, 0], _near(fixed, bands, price, cheapest, dearest)
    rest_mw = np.where(up, bands.high_mw, bands.low_mw)
    for _ in range(_MOST_TRIES):
        limits_mw = (bands.moved(anchor_mw, np.where(free, mw, rest_mw)) for mw in (bands.low_mw, bands.high_mw))
        free |= stranded(fixed, *limits_mw)[bands.variable]
        if free.mean() > _MOST_FREE_SHARE:
            break
        solved = solve(bands.only(free), bands.moved(anchor_mw, rest_mw * ~free))
        worth = model.program.worth(solved.duals)[bands.period * layout.sources.stop + bands.variable] / hours
        misplaced = ~free & (np.where(up, dearest - worth, worth - cheapest) > 1e-9 * layout.price_scale)
        if not misplaced.any():
            return solved
        free |= misplaced | _near(fixed, bands, model.area_prices(solved.duals), cheapest, dearest)
    return None


def _merit_price(fixed: FixedCommitment, bands: Bands, anchor_mw: Floats, cheapest: Floats, dearest: Floats) -> Floats:
    """(period, area): the one price at which all areas together meet their load, ramps and ties aside."""
    least_mw = bands.moved(anchor_mw, bands.low_mw)[:, fixed.layout.sources]
    wanted_mw = fixed.problem.load_mw.sum(axis=1) - least_mw.sum(axis=1)
    low, high = np.full(len(wanted_mw), cheapest.min(initial=0.0)), np.full(len(wanted_mw), dearest.max(initial=0.0))
    width_mw, spread = bands.high_mw - bands.low_mw, np.maximum(dearest - cheapest, 1e-12 * fixed.layout.price_scale)
    for _ in range(18):
        price = (low + high) / 2
        offered_mw = width_mw * np.clip((price[bands.period] - cheapest) / spread, 0, 1)
        enough = np.bincount(bands.period, offered_mw, len(price)) >= wanted_mw
        low, high = np.where(enough, low, price), np.where(enough, price, high)
    return np.repeat(high[:, None], fixed.layout.areas, axis=1)


def _near(fixed: FixedCommitment, bands: Bands, price: Floats, cheapest: Floats, dearest: Floats) -> Flags:
    """Bands whose marginal cost the price passes within half the time that their unit takes to cross its range."""
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.ptp([fixed.low_mw.min(axis=0), fixed.high_mw.max(axis=0)], axis=0) / np.minimum(
            fixed.rise_mw, fixed.fall_mw
        ).min(axis=0)
    reach = np.minimum(np.ceil(np.nan_to_num(crossing) / 2) * (crossing > 1), _LONGEST_RAMP_PERIODS).astype(np.int64)
    lows, highs = [price], [price]
    for _ in range(reach.max()):
        lows.append(np.min(_with_neighbours(lows[-1]), axis=0))
        highs.append(np.max(_with_neighbours(highs[-1]), axis=0))
    place = (reach[bands.variable], bands.period, fixed.layout.area[bands.variable])
    margin = _NEAR_SHARE * np.median(np.abs(price))
    near: Flags = (dearest >= np.array(lows)[place] - margin) & (cheapest <= np.array(highs)[place] + margin)
    return near


def _with_neighbours(price: Floats) -> list[Floats]:
    return [price, np.vstack([price[:1], price[:-1]]), np.vstack([price[1:], price[-1:]])]
