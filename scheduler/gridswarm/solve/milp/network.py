"""What each area gets beside its units' output: ties, storage and Kron losses."""

from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.plant import Losses
from gridswarm.model.problem import Problem
from gridswarm.solve.milp.linear import Builder, Linear
from gridswarm.solve.milp.rules import Rules
from gridswarm.solve.milp.units import Units


@dataclass(frozen=True, eq=False)
class TwoWay:
    """Ties or stores: power that goes one way at a time, or it could be burnt by going both."""

    forward_mw: Linear
    backward_mw: Linear
    is_forward: Linear
    supply_mw: Linear
    """(period, area)."""

    @property
    def net_mw(self) -> Linear:
        return self.forward_mw - self.backward_mw


@dataclass(frozen=True, eq=False)
class LossCuts:
    """Outputs, each (period, unit), at which the losses are made linear."""

    points_mw: tuple[Floats, ...] = ()
    pinned: bool = False
    """Losses equal their tangent at the last point. Otherwise they lie between planes that hold everywhere."""


def _one_way(builder: Builder, forward_limit_mw: Floats, backward_limit_mw: Floats, lossy: Floats) -> list[Linear]:
    forward_mw, backward_mw = builder.variables(forward_limit_mw), builder.variables(backward_limit_mw)
    either = (lossy > 0) & (forward_limit_mw > 0) & (backward_limit_mw > 0)
    is_forward = builder.variables(either, integer=True)
    builder.at_most_zero(forward_mw - is_forward * np.where(either, forward_limit_mw, 0), either)
    builder.at_most_zero(backward_mw + (is_forward - 1.0) * np.where(either, backward_limit_mw, 0), either)
    return [forward_mw, backward_mw, is_forward]


def area_of(problem: Problem, names: list[str | None]) -> Ints:
    return np.array([problem.plant.area_index(name) for name in names], dtype=np.int64)


def add_ties(builder: Builder, problem: Problem) -> TwoWay:
    plant, areas = problem.plant, len(problem.plant.areas)
    loss_share = np.array([tie.loss_share for tie in plant.ties])
    outside_mw = sum(contract.slabs[-1].up_to_mw for contract in plant.imports)
    outside_mw += sum(store.discharge_mw + store.charge_mw for store in plant.storage)
    power_mw = 2 * problem.max_mw.sum(axis=1) + np.abs(problem.load_mw).sum(axis=1) + outside_mw
    # Even round a loop, no tie loses more than all the power there is.
    most_mw = np.where(loss_share > 0, power_mw[:, None] / np.maximum(loss_share, 1e-4), np.inf)
    limits_mw = np.minimum(problem.tie_limit_mw, most_mw), np.minimum(problem.tie_reverse_limit_mw, most_mw)
    forward_mw, backward_mw, is_forward = _one_way(builder, *limits_mw, loss_share)
    builder.charge((forward_mw + backward_mw) * np.outer(problem.hours, [tie.price for tie in plant.ties]))
    near, far = area_of(problem, [t.from_area for t in plant.ties]), area_of(problem, [t.to_area for t in plant.ties])
    supply_mw = (backward_mw * (1 - loss_share) - forward_mw).summed(near, areas)
    supply_mw += (forward_mw * (1 - loss_share) - backward_mw).summed(far, areas)
    return TwoWay(forward_mw, backward_mw, is_forward, supply_mw)


def add_storage(builder: Builder, problem: Problem) -> TwoWay:
    stores, hours = problem.plant.storage, problem.hours[:, None]
    ratings = [
        (s.discharge_mw, s.charge_mw, s.capacity_mwh, s.discharge_efficiency, s.charge_efficiency) for s in stores
    ]
    discharge_mw, charge_mw, capacity_mwh, out_share, in_share = np.reshape(ratings, (-1, 5)).T
    limits_mw = (
        np.minimum(discharge_mw, capacity_mwh * out_share / hours),
        np.minimum(charge_mw, capacity_mwh / in_share / hours),
    )
    out_mw, in_mw, is_out = _one_way(builder, *limits_mw, 1 - out_share * in_share)
    least_mwh, initial_mwh = np.zeros(out_mw.shape), np.zeros(out_mw.shape)
    least_mwh[-1], initial_mwh[0] = problem.final_mwh, problem.initial.level_mwh
    level_mwh = builder.variables(np.broadcast_to(capacity_mwh, out_mw.shape), lower=least_mwh)
    before_mwh, gain_mwh, drain_mwh = (
        level_mwh.lagged(1) + initial_mwh,
        in_mw * (in_share * hours),
        out_mw * (hours / out_share),
    )
    builder.zero(before_mwh + gain_mwh - drain_mwh - level_mwh)
    # True of a store that goes one way at a time, and it keeps the relaxation from burning much in a full one.
    builder.at_most_zero(before_mwh + gain_mwh - capacity_mwh, out_share * in_share < 1)
    builder.at_most_zero(drain_mwh - before_mwh, out_share * in_share < 1)
    area = area_of(problem, [store.area for store in stores])
    return TwoWay(out_mw, in_mw, is_out, (out_mw - in_mw).summed(area, len(problem.plant.areas)))


def add_losses(builder: Builder, rules: Rules, units: Units, cuts: LossCuts) -> Linear:
    """Kron losses, (period, area)."""
    problem = rules.problem
    loss_mw = Linear.of(np.zeros(problem.load_mw.shape))
    for index, area in enumerate(problem.plant.areas):
        if area.losses:
            area_loss_mw = _area_loss_mw(builder, rules, units, cuts, area.losses, np.flatnonzero(rules.area == index))
            loss_mw += area_loss_mw.summed(np.array([index]), loss_mw.shape[1])
    return loss_mw


def _area_loss_mw(builder: Builder, rules: Rules, units: Units, cuts: LossCuts, losses: Losses, unit: Ints) -> Linear:
    b = np.reshape(losses.b, (len(unit), len(unit)))
    b, output_mw, on = (b + b.T) / 2, units.output_mw.taken(unit), units.switching.on.taken(unit)
    low_mw, high_mw = rules.low_mw[:, unit], rules.high_mw[:, unit]
    linear_mw = (output_mw * np.array(losses.b0 or 0.0)).total() + losses.b00

    def tangent_mw(matrix: Floats, at_mw: Floats) -> Linear:
        return (output_mw * (2 * at_mw @ matrix) - at_mw * (at_mw @ matrix)).total()

    if cuts.pinned:
        return linear_mw + tangent_mw(b, cuts.points_mw[-1][:, unit])
    # An indefinite matrix is a convex one less some squares, and a square is at most its chord.
    shift = max(-np.linalg.eigvalsh(b).min(initial=0.0), 0.0)
    chords = output_mw * (low_mw + high_mw) - on * (low_mw * high_mw)
    deepest_mw = -shift * (high_mw**2).sum(axis=1, keepdims=True)
    quadratic_mw = builder.variables(np.full(deepest_mw.shape, np.inf), lower=deepest_mw)
    for at_mw in cuts.points_mw:
        convex_mw = tangent_mw(b + shift * np.eye(len(unit)), at_mw[:, unit])
        builder.at_most_zero(convex_mw - chords.total() * shift - quadratic_mw)
    own = b.diagonal().clip(0)
    crossed = high_mw @ (b - np.diag(own)).clip(0)
    builder.at_most_zero(quadratic_mw - (chords * own + output_mw * crossed).total())
    return linear_mw + quadratic_mw
