"""A problem in the solver's terms, once it is settled which units run and what storage does."""

from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch
from gridswarm.solve.layout import Layout, UnitRules, plant_layout
from gridswarm.solve.zones import nearest_allowed

NOISE_MW = 2e-7
"""A shortfall below this is rounding."""
# Penalties per MWh, in price scales: far enough apart that load comes first, then reserve, then cost.
SLACK_PENALTY = 1e8
RESERVE_PENALTY = 1e5


@dataclass(frozen=True, eq=False)
class Frame:
    """Arrays are (period, variable) but for the two by area. A *position* is such an array of MW."""

    problem: Problem
    layout: Layout
    on: Flags
    storage_mw: Floats
    low_mw: Floats
    high_mw: Floats
    """The limits take in the initial output, starts and stops."""
    rise_mw: Floats
    fall_mw: Floats
    """The largest moves into each period; infinite in the first."""
    paid_h: Floats
    """The hours for which a variable's curve is paid: none for a slack or a unit that is off."""
    ceiling_mw: Floats
    spare_mw: Floats
    """A unit's reserve is its room below the ceiling, at most `spare_mw`."""
    reserve_shares_ramp: bool
    demand_mw: Floats
    """(period, area): load, storage and constant losses."""
    reserve_mw: Floats

    @property
    def hours(self) -> Floats:
        return self.problem.hours

    def cost(self, mw: Floats) -> float:
        """Fuel, imports and tie charges."""
        return float(np.where(self.paid_h > 0, self.layout.curves.cost_per_h(mw), 0.0).ravel() @ self.paid_h.ravel())

    def shortage_mw(self, mw: Floats) -> Floats:
        """(period, area): unserved load, or surplus where negative, whatever the slacks say."""
        shortage_mw: Floats = self.demand_mw - self.layout.net_mw(mw) + mw[:, self.layout.slacks]
        return shortage_mw

    def reserve_short_mw(self, mw: Floats) -> Floats:
        if not self.reserve_mw.any():
            return self.reserve_mw
        room_mw = np.minimum(self.ceiling_mw - mw, self.spare_mw)
        if self.reserve_shares_ramp:
            room_mw[1:] = np.minimum(room_mw[1:], self.rise_mw[1:] - np.diff(mw, axis=0))
        held_mw = np.maximum(room_mw, 0.0) @ np.eye(self.reserve_mw.shape[1])[self.layout.area]
        short_mw: Floats = np.maximum(self.reserve_mw - held_mw, 0.0)
        return short_mw

    def missing_mwh(self, mw: Floats) -> tuple[float, float]:
        """Unserved load plus surplus, and missing reserve."""
        load_mw, reserve_mw = np.abs(self.shortage_mw(mw)), self.reserve_short_mw(mw)
        load_mwh, reserve_mwh = (self.hours @ (each * (each > NOISE_MW)).sum(axis=1) for each in (load_mw, reserve_mw))
        return float(load_mwh), float(reserve_mwh)

    def beats(self, mw: Floats, other_mw: Floats) -> bool:
        """Less short of load, else less short of reserve, else no dearer."""
        for own_mwh, other_mwh in zip(self.missing_mwh(mw), self.missing_mwh(other_mw), strict=True):
            if abs(own_mwh - other_mwh) > 1e-5 or (own_mwh == 0) != (other_mwh == 0):
                return own_mwh < other_mwh
        return self.cost(mw) <= self.cost(other_mw)

    def dispatch(self, mw: Floats) -> Dispatch:
        layout, mw = self.layout, mw + 0.0  # a copy, with no negative zeros
        return Dispatch(mw[:, layout.units], self.on, mw[:, layout.ties], mw[:, layout.imports], self.storage_mw)


def position_of(dispatch: Dispatch, areas: int) -> Floats:
    slack_mw = np.zeros((len(dispatch.on), areas))
    return np.hstack([dispatch.output_mw, dispatch.import_mw, slack_mw, dispatch.flow_mw])


def build_frame(problem: Problem, on: Flags | None = None, storage_mw: Floats | None = None) -> Frame:
    """By default every available unit runs and storage is idle."""
    plant, layout = problem.plant, plant_layout(problem.plant)
    on = problem.available if on is None else on & problem.available
    storage_mw = np.zeros((len(on), len(plant.storage))) if storage_mw is None else storage_mw
    demand_mw = problem.load_mw + layout.fixed_loss_mw - storage_mw @ layout.storage_area
    shape = (len(on), layout.size)
    frame = Frame(
        problem,
        layout,
        on,
        storage_mw,
        low_mw=np.zeros(shape),
        high_mw=np.zeros(shape),
        rise_mw=np.full(shape, np.inf),
        fall_mw=np.full(shape, np.inf),
        paid_h=np.repeat(problem.hours[:, None], layout.size, axis=1),
        ceiling_mw=np.zeros(shape),
        spare_mw=np.zeros(shape),
        reserve_shares_ramp=plant.reserve_shares_ramp,
        demand_mw=demand_mw,
        reserve_mw=problem.reserve_mw,
    )
    frame.paid_h[:, layout.units] *= on
    frame.paid_h[:, layout.slacks] = 0.0
    _limit_units(frame)
    _limit_the_rest(frame)
    return frame


def _limit_units(frame: Frame) -> None:
    problem, on, units, rules = frame.problem, frame.on, frame.layout.units, frame.layout.rules
    initial_mw = problem.initial.output_mw
    low_mw, cap_mw = problem.min_mw * on, problem.max_mw * on
    step_up_mw, step_down_mw = (
        problem.horizon.hours[:, None] * rate for rate in (rules.ramp_up_mw_per_h, rules.ramp_down_mw_per_h)
    )
    was_on = np.vstack([problem.initial.on & (initial_mw != 0), on[:-1]])
    running = on & was_on
    # fmax passes over the NaN of a free first period.
    rise_mw = np.where(running, np.fmax(step_up_mw, low_mw - np.vstack([initial_mw, low_mw[:-1]])), np.inf)
    fall_mw = np.where(running, np.fmax(step_down_mw, np.vstack([initial_mw, cap_mw[:-1]]) - cap_mw), np.inf)
    reach_mw = np.where(
        on & ~was_on, np.minimum(cap_mw, _switch_mw(rules.startup_mw, rules, low_mw, step_up_mw)), cap_mw
    )
    high_mw = reach_mw.copy()
    stops = on[:-1] & ~on[1:] & problem.available[1:]
    if stops.any():
        stop_mw = _switch_mw(rules.shutdown_mw, rules, low_mw[:-1], step_down_mw[1:])
        high_mw[:-1] = np.where(stops, np.minimum(high_mw[:-1], stop_mw), high_mw[:-1])
        reach_mw[:-1] = np.where(stops, np.fmin(reach_mw[:-1], rules.shutdown_mw), reach_mw[:-1])
    reach_mw[0] = np.fmin(reach_mw[0], initial_mw + rise_mw[0])
    below_mw, above_mw = nearest_allowed(frame.layout.curves, initial_mw, low_mw[0], cap_mw[0], running[0])
    high_mw[0] = np.fmin(high_mw[0], np.maximum(initial_mw + rise_mw[0], above_mw))
    low_mw[0] = np.fmax(low_mw[0], np.minimum(initial_mw - fall_mw[0], below_mw))
    frame.low_mw[:, units], frame.high_mw[:, units] = low_mw, np.maximum(high_mw, low_mw)
    frame.rise_mw[1:, units], frame.fall_mw[1:, units] = rise_mw[1:], fall_mw[1:]
    if frame.reserve_mw.any():
        _limit_reserve(frame, reach_mw if frame.reserve_shares_ramp else cap_mw)


def _switch_mw(given_mw: Floats, rules: UnitRules, low_mw: Floats, step_mw: Floats) -> Floats:
    """The most output in the period of a start, or in the one before a stop."""
    return np.maximum(low_mw, np.where(np.isnan(given_mw), step_mw, np.minimum(given_mw, rules.min_mw + step_mw)))


def _limit_reserve(frame: Frame, ceiling_mw: Floats) -> None:
    units, rules = frame.layout.units, frame.layout.rules
    spare_mw = np.maximum(ceiling_mw - frame.low_mw[:, units], 0.0)
    if not frame.reserve_shares_ramp:
        limited = np.isfinite(rules.ramp_up_mw_per_h)
        quick_mw = rules.ramp_up_mw_per_h[limited] * frame.problem.plant.reserve_minutes / 60
        spare_mw[:, limited] = np.minimum(spare_mw[:, limited], quick_mw)
    frame.spare_mw[:, units] = spare_mw * (rules.gives_reserve & (ceiling_mw >= frame.high_mw[:, units]))
    frame.ceiling_mw[:, units] = np.maximum(ceiling_mw, frame.high_mw[:, units])


def _limit_the_rest(frame: Frame) -> None:
    problem, layout = frame.problem, frame.layout
    frame.high_mw[:, layout.imports] = [contract.slabs[-1].up_to_mw for contract in problem.plant.imports]
    # More than could ever be sent or missed, which stands in for an absent limit.
    ample_mw = 2 * (frame.high_mw.sum(axis=1) + np.abs(frame.demand_mw).sum(axis=1))[:, None] + 1
    frame.low_mw[:, layout.slacks], frame.high_mw[:, layout.slacks] = -ample_mw, ample_mw
    frame.high_mw[:, layout.ties] = np.minimum(problem.tie_limit_mw, ample_mw)
    frame.low_mw[:, layout.ties] = -np.minimum(problem.tie_reverse_limit_mw, ample_mw)
