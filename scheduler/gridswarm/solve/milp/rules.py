"""Every rule that ties a unit's periods together, as arrays over (period, unit)."""

from dataclasses import dataclass, replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Commitment, Unit

ROUNDING = 1e-9
_ALWAYS_ON = Commitment(must_run=True)


@dataclass(frozen=True, eq=False)
class Rules:
    problem: Problem
    low_mw: Floats
    high_mw: Floats
    """The limits while on; in the first period, narrowed to the reach of a unit that is already running."""
    rise_mw: Floats
    fall_mw: Floats
    """From the period before, for a unit that runs in both."""
    start_mw: Floats
    """Most output in the period of a start."""
    stop_mw: Floats
    """Most output in this period if the unit is off in the next."""
    ceiling_mw: Floats
    stop_ceiling_mw: Floats
    """Most output plus reserve; the second if the unit is off in the next period."""
    most_reserve_mw: Floats
    """0 for a unit that gives none, and where its area needs none."""
    first_up: Ints
    """The earliest period whose start still keeps the unit on in this one."""
    first_down: Ints
    """The earliest period whose stop still keeps it off."""
    must_on: Flags
    may_on: Flags
    area: Ints
    """By unit."""

    def follow(self, wanted: Flags) -> Flags:
        """`wanted`, with each start and stop put off until the unit's rules allow it."""
        problem, initial = self.problem, self.problem.initial
        zones = zone_table(problem.plant.units)
        on, lowest_mw = self.must_on.copy(), np.zeros(len(self.area))
        was_on, changed = initial.on, np.full(len(self.area), -1)
        may_stop = np.ones(len(self.area), dtype=np.bool_)
        for t in range(len(on)):
            stays = was_on & ((changed >= self.first_up[t]) | ~may_stop)
            rests = ~was_on & (changed >= self.first_down[t])
            on[t] |= self.may_on[t] & ~rests & (stays | wanted[t])
            fallen_mw = np.maximum(self.low_mw[t], np.where(was_on & (t > 0), lowest_mw - self.fall_mw[t], 0.0))
            lowest_mw = out_of_zones(fallen_mw, zones, upward=True)
            may_stop = lowest_mw <= self.stop_mw[t] + ROUNDING
            changed, was_on = np.where(on[t] != was_on, t, changed), on[t]
        return on


def commitment_of(unit: Unit) -> Commitment:
    """A unit without `commitment` runs whenever it can and starts for nothing."""
    return unit.commitment or _ALWAYS_ON


def clock_h(problem: Problem) -> Floats:
    """Each period's start, in hours from the first."""
    return problem.clock_h[:-1]


def zone_table(units: tuple[Unit, ...]) -> Floats:
    """(rank, edge, unit): each unit's prohibited zones, merged where they overlap, padded with empty ones."""
    table = np.zeros((max((len(unit.prohibited_mw) for unit in units), default=0), 2, len(units)))
    for index, unit in enumerate(units):
        rank = -1
        for low_mw, high_mw in sorted(unit.prohibited_mw):
            if rank < 0 or low_mw >= table[rank, 1, index]:
                rank += 1
                table[rank, 0, index] = low_mw
            table[rank, 1, index] = max(table[rank, 1, index], high_mw)
    return table


def out_of_zones(output_mw: Floats, zones: Floats, *, upward: bool) -> Floats:
    for low_mw, high_mw in zones:
        inside = (low_mw + ROUNDING < output_mw) & (output_mw < high_mw - ROUNDING)
        output_mw = np.where(inside, high_mw if upward else low_mw, output_mw)
    return output_mw


def _or_infinite(values: list[float | None]) -> Floats:
    return np.array([np.inf if value is None else value for value in values], dtype=np.float64)


def _switch_limit_mw(given_mw: Floats, min_mw: Floats, rated_min_mw: Floats, ramp_mw: Floats) -> Floats:
    """The limit just after a start, or just before a stop."""
    limit_mw = np.where(np.isinf(given_mw), ramp_mw, np.minimum(given_mw, rated_min_mw + ramp_mw))
    return np.maximum(min_mw, limit_mw)


def _first_reach_mw(problem: Problem, rise_mw: Floats, fall_mw: Floats, start_mw: Floats) -> tuple[Floats, Floats]:
    """The first period's limits for each unit that is on before it."""
    initial_mw, min_mw, max_mw = problem.initial.output_mw, problem.min_mw[0], problem.max_mw[0]
    zones = zone_table(problem.plant.units)
    down_mw = initial_mw - out_of_zones(initial_mw, zones, upward=False)
    up_mw = out_of_zones(initial_mw, zones, upward=True) - initial_mw
    escape_mw = np.minimum(down_mw, up_mw)
    low_mw, high_mw = initial_mw - np.maximum(fall_mw, escape_mw), initial_mw + np.maximum(rise_mw, escape_mw)
    high_mw = np.where(initial_mw == 0, start_mw, high_mw)
    running = problem.initial.on & ~np.isnan(initial_mw)
    low_mw, high_mw = np.where(running, low_mw, min_mw), np.where(running, high_mw, max_mw)
    return low_mw.clip(min_mw, max_mw), high_mw.clip(min_mw, max_mw)


def _first_binding(problem: Problem, hours: Floats) -> Ints:
    """For each period, the earliest one that began less than `hours` before it; at the latest itself."""
    starts_h = clock_h(problem)
    first = np.searchsorted(starts_h, starts_h[:, None] - hours + ROUNDING, side="right")
    return np.minimum(first, np.arange(len(starts_h))[:, None])


def _initial_holds(problem: Problem, up_h: Floats, down_h: Floats, may_stop: Flags) -> tuple[Flags, Flags]:
    """Where the state before the horizon keeps a unit on, and where it lets it be on."""
    initial = problem.initial
    unchanged_h = clock_h(problem)[:, None] + initial.unchanged_h + ROUNDING
    held = unchanged_h < up_h
    held[0] |= ~may_stop
    never_out = np.logical_and.accumulate(problem.available)
    return held & initial.on & never_out, problem.available & (initial.on | (unchanged_h >= down_h))


def build_rules(problem: Problem) -> Rules:
    plant, available, min_mw, max_mw = problem.plant, problem.available, problem.min_mw, problem.max_mw
    units, hours, initial_mw = plant.units, problem.horizon.hours[:, None], problem.initial.output_mw
    terms = [commitment_of(unit) for unit in units]
    rated_min_mw = np.array([unit.min_mw for unit in units])
    ramp_up_mw = hours * _or_infinite([unit.ramp_up_mw_per_h for unit in units])
    ramp_down_mw = hours * _or_infinite([unit.ramp_down_mw_per_h for unit in units])
    shutdown_mw = _or_infinite([term.shutdown_mw for term in terms])
    up_h, down_h = np.array([term.min_up_h for term in terms]), np.array([term.min_down_h for term in terms])
    area = np.array([plant.area_index(unit.area) for unit in units], dtype=np.int64)

    rise_mw = np.fmax(ramp_up_mw, min_mw - np.vstack([initial_mw, min_mw[:-1]]))
    fall_mw = np.fmax(ramp_down_mw, np.vstack([initial_mw, max_mw[:-1]]) - max_mw)
    start_mw = _switch_limit_mw(_or_infinite([term.startup_mw for term in terms]), min_mw, rated_min_mw, ramp_up_mw)
    before_stop_mw = _switch_limit_mw(shutdown_mw, np.vstack([rated_min_mw, min_mw[:-1]]), rated_min_mw, ramp_down_mw)
    chosen_next = np.vstack([available[1:], np.zeros_like(available[0])])
    low_mw, high_mw = min_mw.copy(), max_mw.copy()
    low_mw[0], high_mw[0] = _first_reach_mw(problem, rise_mw[0], fall_mw[0], start_mw[0])
    shared = plant.reserve_shares_ramp
    ceiling_mw = high_mw if shared else max_mw
    must_on, may_on = _initial_holds(problem, up_h, down_h, ~(initial_mw > before_stop_mw[0] + TOLERANCE_MW / 2))
    must_on, may_on = must_on | (may_on & problem.ordered_on), may_on & ~np.asarray(problem.ordered_off)
    after_outage = np.maximum.accumulate(np.where(available, 0, np.arange(1, len(hours) + 1)[:, None]))
    rules = Rules(
        problem=problem,
        low_mw=low_mw,
        high_mw=high_mw,
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        start_mw=np.minimum(start_mw, high_mw),
        stop_mw=np.minimum(np.where(chosen_next, np.roll(before_stop_mw, -1, axis=0), np.inf), high_mw),
        ceiling_mw=ceiling_mw,
        stop_ceiling_mw=np.where(chosen_next & shared, shutdown_mw.clip(low_mw, ceiling_mw), ceiling_mw),
        most_reserve_mw=np.minimum(_reserve_reach_mw(problem, problem.reserve_mw[:, area]), ceiling_mw - low_mw),
        first_up=np.maximum(_first_binding(problem, up_h), after_outage),
        first_down=_first_binding(problem, down_h),
        must_on=must_on,
        may_on=may_on,
        area=area,
    )
    must_run = np.array([term.must_run for term in terms], dtype=np.bool_)
    must_on = rules.follow(np.broadcast_to(must_run, available.shape))
    return replace(rules, must_on=must_on, may_on=np.where(must_run, must_on, may_on))


def _reserve_reach_mw(problem: Problem, needed_mw: Floats) -> Floats:
    plant = problem.plant
    gives = np.array([unit.profile is None for unit in plant.units], dtype=np.bool_)
    if plant.reserve_shares_ramp:
        return np.where(gives & (needed_mw > 0), np.inf, 0.0)
    ramp_mw_per_h = _or_infinite([unit.ramp_up_mw_per_h for unit in plant.units])
    limited = np.isfinite(ramp_mw_per_h)
    ramp_mw_per_h[limited] *= plant.reserve_minutes / 60
    # More than its area needs is of no use, and counting it would let a sliver of a large unit hold it all.
    return np.where(gives, np.minimum(ramp_mw_per_h, needed_mw), 0.0)
