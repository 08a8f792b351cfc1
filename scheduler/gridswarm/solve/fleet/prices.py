"""The prices at which the units' own best schedules come closest to meeting load and reserve.

This is column generation: a linear program mixes the schedules offered so far, and its duals are the next prices.
They are kept in a box around the best ones yet, or they would swing. Any prices prove a bound.
"""

import math

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.control import Control
from gridswarm.solve.fleet.market import Market
from gridswarm.solve.fleet.mix import Mixer
from gridswarm.solve.fleet.offers import Bidders
from gridswarm.solve.milp.lines import Lines
from gridswarm.solve.milp.rules import Rules

_FIRST_REACH = 0.1
_MOST_REACH = 1000.0
"""Half the box's width, in typical prices."""


def find_prices(rules: Rules, lines: Lines, guess: Floats, control: Control, gap: float, rounds: int) -> Market | None:
    """From a `guess` per MWh, until the bound is within `gap` of the best that prices can prove."""
    hours, bidders = rules.problem.hours[:, None], Bidders(rules, lines.each, _bidding_units(rules))
    typical = float(np.abs(guess * hours).max()) or 1.0
    mixer = Mixer(rules, lines, bidders, bidders.offers(guess * hours, 0 * guess), typical)
    centre, most = np.zeros(len(mixer.model.program.row_lower)), _MOST_REACH * typical
    centre[mixer.model.balance_rows] = guess * hours
    reach, bound, price = np.full(len(centre), _FIRST_REACH * typical), -math.inf, guess
    gain_if_on, share_on = np.where(rules.must_on, np.inf, -np.inf), rules.must_on.astype(np.float64)
    for _ in range(rounds):
        mix = None if control.expired else mixer.mix(centre, reach, control)
        if mix is None:
            break
        offers = bidders.offers(mix.price, mix.reserve_price)
        saving, share_on[:, bidders.units] = mix.value - offers.value, mix.share_on
        if mix.cost - saving.sum() > bound:
            bound, price, centre = float(mix.cost - saving.sum()), mix.price / hours, mix.duals.clip(-most, most)
            gain_if_on[:, bidders.units] = offers.gain_if_on
            reach *= np.where(mix.pressed, 1.3, 1.0)
        else:
            reach *= np.where(mix.pressed, 0.85, 0.7)
        if mix.cost - bound <= gap * abs(mix.cost):
            # The best prices in the box are found. They are the best of all unless it holds some back.
            if not (mix.pressed & (reach < most)).any():
                break
            reach = np.minimum(reach * np.where(mix.pressed, 3, 1), most)
        mixer.add(offers, saving > 1e-3 * gap * abs(mix.cost) / max(len(saving), 1))
    return Market(bound, price, gain_if_on, share_on) if math.isfinite(bound) else None


def _bidding_units(rules: Rules) -> Ints:
    """The others give no reserve and their periods are independent, so the linear program takes them as they are."""
    ramped = np.minimum(rules.rise_mw, rules.fall_mw) < rules.high_mw - rules.low_mw
    return np.flatnonzero(((rules.may_on & ~rules.must_on) | ramped | (rules.most_reserve_mw > 0)).any(axis=0))
