"""A plant as arrays. Its variables are the units, the trades, a slack for each area, and the ties, in that order."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Commitment
from gridswarm.solve.curves.costs import Costs, plant_costs, plant_curves
from gridswarm.solve.curves.table import Curves, arch_slope


@dataclass(frozen=True, eq=False)
class AreaLosses:
    area: int
    units: Ints
    b: Floats
    """Symmetric."""


@dataclass(frozen=True, eq=False)
class Ratings:
    """By unit. An absent limit is infinite, and a unit without `commitment` must run."""

    min_mw: Floats
    ramp_up_mw_per_h: Floats
    ramp_down_mw_per_h: Floats
    startup_mw: Floats
    shutdown_mw: Floats
    quick_reserve_mw: Floats
    """The most reserve that the unit can give in time."""
    min_up_h: Floats
    min_down_h: Floats
    must_run: Flags


@dataclass(frozen=True, eq=False)
class Layout:
    units: slice
    imports: slice
    """The imports and then the exports, which are negative."""
    slacks: slice
    ties: slice
    curves: Curves
    """Only `problem_layout` has them at the true prices."""
    costs: Costs
    """What the curves are made of."""
    ratings: Ratings
    area: Ints
    """By variable: the area that a positive value feeds."""
    from_area: Ints
    """By variable: the area that a tie's positive flow leaves; -1 for the others."""
    gain: Floats
    """By variable: the share that arrives, after a tie's loss or Kron's linear term."""
    forward: Floats
    backward: Floats
    """(variable, area): what each area gains per MW of a positive, and of a negative, value."""
    least_import_mw: Floats
    most_import_mw: Floats
    fixed_loss_mw: Floats
    losses: tuple[AreaLosses, ...]
    price_scale: float
    """The steepest marginal cost; penalties and tolerances are multiples of it."""
    has_network: bool
    """The plant's own ties then join buses, and are set points like the stores."""

    @property
    def size(self) -> int:
        return len(self.area)

    @property
    def areas(self) -> int:
        return len(self.fixed_loss_mw)

    @property
    def sources(self) -> slice:
        """The units and the imports."""
        return slice(0, self.imports.stop)

    @cached_property
    def has_lossy_ties(self) -> bool:
        return bool((self.gain[self.ties] < 1).any())

    @cached_property
    def is_meshed(self) -> bool:
        """Whether the ties form a loop; two in parallel are one."""
        incidence = np.sign(self.forward[self.ties])
        return len(incidence) > 1 and bool(np.linalg.matrix_rank(incidence) < len(incidence))

    def net_mw(self, mw: Floats) -> Floats:
        """(period, area): what (period, variable) values deliver, the constant loss aside."""
        net_mw = np.maximum(mw, 0) @ self.forward + np.minimum(mw, 0) @ self.backward
        for losses in self.losses:
            output_mw = mw[:, losses.units]
            net_mw[:, losses.area] -= ((output_mw @ losses.b) * output_mw).sum(axis=1)
        return net_mw

    def marginal_loss(self, mw: Floats) -> Floats:
        """(period, variable): the slope of Kron's quadratic term."""
        slope = np.zeros_like(mw)
        for losses in self.losses:
            slope[:, losses.units] = 2 * mw[:, losses.units] @ losses.b
        return slope


@lru_cache(maxsize=8)
def plant_layout(plant: Plant) -> Layout:
    areas = len(plant.areas)
    edges = np.cumsum([0, len(plant.units), len(plant.trades), areas, len(plant.area_ties)]).tolist()
    units, imports, slacks, ties = map(slice, edges, edges[1:])
    names = [unit.area for unit in plant.units] + [contract.area for contract in plant.trades]
    names += [area.name for area in plant.areas] + [tie.to_area for tie in plant.area_ties]
    index = {None: 0} | {area.name: position for position, area in enumerate(plant.areas)}
    area = np.array([index[name] for name in names], dtype=np.int64)
    from_area = np.array([-1] * ties.start + [index[tie.from_area] for tie in plant.area_ties], dtype=np.int64)
    gain = np.array([1.0] * ties.start + [1 - tie.loss_share for tie in plant.area_ties])
    losses = []
    for position, given in enumerate(each.losses for each in plant.areas):
        own = np.flatnonzero(area[units] == position)
        if given and given.b0:
            gain[own] -= given.b0
        if given and (b := np.array(given.b)).any():
            losses.append(AreaLosses(position, own, (b + b.T) / 2))
    feeds, leaves = (np.equal.outer(end, np.arange(areas)) for end in (area, from_area))
    curves = plant_curves(plant)
    traded_mw = np.array([contract.sign * contract.slabs[-1].up_to_mw for contract in plant.trades])
    return Layout(
        units,
        imports,
        slacks,
        ties,
        curves,
        plant_costs(plant),
        _ratings(plant),
        area,
        from_area,
        gain,
        forward=feeds * gain[:, None] - leaves,
        backward=feeds - leaves * gain[:, None],
        least_import_mw=traded_mw.clip(max=0.0),
        most_import_mw=traded_mw.clip(min=0.0),
        fixed_loss_mw=np.array([each.losses.b00 if each.losses else 0.0 for each in plant.areas]),
        losses=tuple(losses),
        has_network=bool(plant.buses),
        price_scale=_price_scale(curves, slacks),
    )


def holds_flows(plant: Plant) -> bool:
    """Whether power moves by set points that a search holds still: those of stores, and of ties between buses."""
    return bool(plant.storage or (plant.buses and plant.ties))


def problem_layout(problem: Problem) -> Layout:
    """The plant's layout, with the curves at the problem's prices."""
    prices = problem.prices
    if not prices.size:
        return plant_layout(problem.plant)
    return _priced_layout(problem.plant, (prices[0] if (prices == prices[0]).all() else prices).tobytes())


@lru_cache(maxsize=8)
def _priced_layout(plant: Plant, prices: bytes) -> Layout:
    layout = plant_layout(plant)
    curves = layout.costs.priced(np.frombuffer(prices).reshape(-1, len(plant.price_sources)))
    return replace(layout, curves=curves, price_scale=_price_scale(curves, layout.slacks))


def _ratings(plant: Plant) -> Ratings:
    def column(values: list[float | None]) -> Floats:
        return np.array([np.inf if value is None else value for value in values], dtype=np.float64)

    units = plant.units
    terms = [unit.commitment or Commitment(must_run=True) for unit in units]
    ramp_up_mw_per_h = column([unit.ramp_up_mw_per_h for unit in units])
    quick_mw = np.full(len(units), np.inf)
    if not plant.reserve_shares_ramp:
        np.multiply(ramp_up_mw_per_h, plant.reserve_minutes / 60, out=quick_mw, where=np.isfinite(ramp_up_mw_per_h))
    return Ratings(
        min_mw=column([unit.min_mw for unit in units]),
        ramp_up_mw_per_h=ramp_up_mw_per_h,
        ramp_down_mw_per_h=column([unit.ramp_down_mw_per_h for unit in units]),
        startup_mw=column([term.startup_mw for term in terms]),
        shutdown_mw=column([term.shutdown_mw for term in terms]),
        quick_reserve_mw=np.where([unit.profile is None for unit in units], quick_mw, 0.0),
        min_up_h=column([term.min_up_h for term in terms]),
        min_down_h=column([term.min_down_h for term in terms]),
        must_run=np.array([term.must_run for term in terms], dtype=np.bool_),
    )


def _price_scale(curves: Curves, slacks: slice) -> float:
    segments = np.delete(curves.by_period, slice(curves.first[slacks.start], curves.first[slacks.stop]), axis=1)
    slopes = [np.abs(arch_slope(segments, segments[edge])) for edge in ("low_mw", "high_mw")]
    return float(np.max(slopes, initial=0.0)) or 1.0
