"""Bidding: each unit in turn takes its cheapest path at the going prices, and the prices follow the imbalance.

An imbalance is charged `stiffness` * MW^2 / 2 per hour, so the bids balance ever better as that rises.
"""

import math
from typing import NamedTuple

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.balance import marginal_gain, net_mw, tie_delivery_mw
from gridswarm.solve.kernels.chance import Stream, below, uniform
from gridswarm.solve.kernels.cost import area_reserve_mw
from gridswarm.solve.kernels.jit import kernel, step
from gridswarm.solve.kernels.paths import Trail, cheapest_path
from gridswarm.solve.kernels.tables import Tables, record_type

QUOTE = record_type(real="price reserve_price short_mw hours")
_PRICE_STEP = 0.1


class Auction(NamedTuple):
    quotes: Table
    """(period, area)."""
    strips: Table
    arches: Table
    first: Ints
    """Source s bids on `strips[first[s]:first[s + 1]]`."""
    order: Ints
    charges: Table
    path_mw: Floats
    """These two are scratch, by period."""
    trail: Trail


@kernel
def bid(tables: Tables, mw: Floats, auction: Auction, stiffness: Floats, noise: Floats, stream: Stream) -> None:
    """One round per stiffness, in place. Bids keep limits, and ramps nearly; the balance is left to repair."""
    for index in range(len(stiffness)):
        _bid_once(tables, mw, auction, stiffness[index], noise[index], stream)


@step
def _bid_once(tables: Tables, mw: Floats, auction: Auction, stiffness: float, noise: float, stream: Stream) -> None:
    quotes, order = auction.quotes, auction.order
    for period in range(len(mw)):
        for area in range(len(tables.areas)):
            quotes[period, area]["short_mw"] = tables.needs[period, area]["demand_mw"] - net_mw(
                tables, mw[period], area
            )
    for turn in range(len(order)):
        other = turn + below(stream, len(order) - turn)
        order[turn], order[other] = order[other], order[turn]
        if tables.variables[order[turn]]["from_area"] < 0:
            _bid_source(tables, mw, order[turn], auction, stiffness, noise, stream)
        else:
            _bid_tie(tables, mw, order[turn], quotes, stiffness)
    for period in range(len(mw)):
        for area in range(len(tables.areas)):
            quote = quotes[period, area]
            quote["price"] += _PRICE_STEP * stiffness * quote["short_mw"]
            if tables.needs[period, area]["reserve_mw"] > 0:
                short_mw = tables.needs[period, area]["reserve_mw"] - area_reserve_mw(tables, mw[period], period, area)
                quote["reserve_price"] = max(quote["reserve_price"] + _PRICE_STEP * stiffness * short_mw, 0.0)


@step
def _bid_source(
    tables: Tables, mw: Floats, source: int, auction: Auction, stiffness: float, noise: float, stream: Stream
) -> None:
    area = tables.variables[source]["area"]
    for period in range(len(mw)):
        quote, charge = auction.quotes[period, area], auction.charges[period]
        gain = marginal_gain(tables, mw[period], source)
        price = (
            quote["price"]
            + stiffness * (quote["short_mw"] + gain * mw[period, source])
            + noise * (uniform(stream) - 0.5)
        )
        charge["linear"], charge["quadratic"] = (
            -quote["hours"] * gain * price - tables.cells[period, source]["worth"],
            quote["hours"] * stiffness * gain * gain / 2,
        )
        charge["reserve"] = quote["hours"] * quote["reserve_price"]
    strips = auction.strips[auction.first[source] : auction.first[source + 1]]
    cost = cheapest_path(tables.cells, source, auction.charges, strips, auction.arches, auction.trail, auction.path_mw)
    if cost < math.inf:
        for period in range(len(mw)):
            moved_mw = auction.path_mw[period] - mw[period, source]
            auction.quotes[period, area]["short_mw"] -= marginal_gain(tables, mw[period], source) * moved_mw
            mw[period, source] += moved_mw


@step
def _bid_tie(tables: Tables, mw: Floats, tie: int, quotes: Table, stiffness: float) -> None:
    entry = tables.variables[tie]
    gain, charge = entry["gain"], tables.segments[entry["end_segment"] - 1]["linear"]
    for period in range(len(mw)):
        to_end, from_end, cell = (
            quotes[period, entry["area"]],
            quotes[period, entry["from_area"]],
            tables.cells[period, tie],
        )
        to_mw = to_end["short_mw"] + tie_delivery_mw(entry, entry["area"], mw[period, tie])
        from_mw = from_end["short_mw"] + tie_delivery_mw(entry, entry["from_area"], mw[period, tie])
        to_price, from_price = to_end["price"] + stiffness * to_mw, from_end["price"] + stiffness * from_mw
        pull = max(gain * to_price - from_price - charge, 0.0) - max(gain * from_price - to_price - charge, 0.0)
        mw[period, tie] = min(max(pull / (stiffness * (1 + gain * gain)), cell["low_mw"]), cell["high_mw"])
        to_end["short_mw"] = to_mw - tie_delivery_mw(entry, entry["area"], mw[period, tie])
        from_end["short_mw"] = from_mw - tie_delivery_mw(entry, entry["from_area"], mw[period, tie])
