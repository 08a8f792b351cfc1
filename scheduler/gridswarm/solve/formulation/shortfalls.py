"""Why a schedule falls short: for each period and area, the limit that binds and the element that it belongs to."""

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.awards import plant_awards
from gridswarm.model.limits import TOLERANCE_H, TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Cause, Dispatch, Ledger, Shortfall, ShortfallKind
from gridswarm.solve.formulation.layout import Layout, plant_layout
from gridswarm.solve.formulation.network_shortfalls import Held, network_shortfalls
from gridswarm.solve.formulation.unit_limits import unit_limits


def explain_shortfalls(problem: Problem, dispatch: Dispatch, ledger: Ledger) -> tuple[Shortfall, ...]:
    if not ledger.falls_short:
        return ()
    more, less = _held_back(problem, dispatch)
    room = np.array([problem.tie_limit_mw - dispatch.flow_mw, problem.tie_reverse_limit_mw + dispatch.flow_mw])
    if problem.plant.buses:
        shortfalls = network_shortfalls(problem, ledger, more, less)
    else:
        shortfalls = _explained(problem, "unserved", ledger.unserved_mw, more, room > TOLERANCE_MW, "capacity")
        shortfalls += _explained(problem, "surplus", ledger.surplus_mw, less, room[::-1] > TOLERANCE_MW, "capacity")
    shortfalls += [
        *_explained(problem, "reserve", ledger.reserve_short_mw, more[1:], None, "reserve"),
        *_of_products(problem, ledger, more[1:], less[1:]),
    ]
    plant = problem.plant
    for period, index in np.argwhere(ledger.budget_short).tolist():
        budget = plant.budgets[index]
        area = next((unit.area for unit in plant.units if not budget.units or unit.name in budget.units), None)
        shortfalls.append(Shortfall(period, area or plant.areas[0].name, "budget", 0.0, "budget", budget.name))
    return tuple(sorted(shortfalls, key=lambda shortfall: shortfall.period))


def _of_products(problem: Problem, ledger: Ledger, more: Held, less: Held) -> list[Shortfall]:
    """The cause is what keeps off a unit that may hold the product or, for a downward one, what keeps a unit on."""
    plant, awards, found = problem.plant, plant_awards(problem.plant), []
    for period, product in np.argwhere(ledger.product_short_mw).tolist():
        reserve, holder = plant.reserves[product], awards.holder[awards.product == product]
        unit, held = holder[holder < len(plant.units)], more if reserve.direction == "up" else less
        causes: list[Cause] = [cause for cause, mw in held if (mw[period, unit] > TOLERANCE_MW).any()]
        area, short_mw = plant.areas[awards.areas[product].argmax()].name, ledger.product_short_mw[period, product]
        cause: Cause = causes[0] if causes else "reserve"
        found.append(Shortfall(period, area, "reserve", float(short_mw), cause, reserve.name))
    return found


def _held_back(problem: Problem, dispatch: Dispatch) -> tuple[Held, Held]:
    """What keeps units from giving more, and from giving less."""
    ratings, on, mw = plant_layout(problem.plant).ratings, dispatch.on, dispatch.output_mw
    clock_h, was_on = problem.clock_h[:-1, None], np.vstack([problem.initial.on, on[:-1]])
    switched_h = np.maximum.accumulate(np.where(on != was_on, clock_h, -problem.initial.unchanged_h))
    unchanged_h = clock_h - switched_h + TOLERANCE_H
    idle_mw, stoppable_mw = problem.max_mw * ~on, mw * (~ratings.must_run & ~np.asarray(problem.has_floor))
    spare_mw = [
        (limit_mw * on).sum(axis=1) - problem.load_mw.sum(axis=1) for limit_mw in (problem.max_mw, problem.min_mw)
    ]
    free = np.isnan(problem.operator_mw)
    more: Held = [
        ("ramp", (problem.max_mw - mw) * on * free),
        ("order", idle_mw * (problem.ordered_off | problem.operator_off) + (problem.max_mw - mw) * ~free),
        ("min_down", idle_mw * ~was_on * (unchanged_h < ratings.min_down_h)),
        ("notice", idle_mw * problem.short_notice),
        # A unit that is free to switch does not if the load would not allow it throughout its minimum time.
        ("min_up", idle_mw * (_least_ahead(problem, -spare_mw[1], ratings.min_up_h) < ratings.min_mw)),
    ]
    less: Held = [
        ("ramp", (mw - problem.min_mw) * on * free),
        ("order", np.where(free, stoppable_mw * (problem.ordered_on | problem.operator_on), mw)),
        ("min_up", stoppable_mw * was_on * (unchanged_h < ratings.min_up_h)),
        ("min_down", stoppable_mw * (_least_ahead(problem, spare_mw[0], ratings.min_down_h) < problem.max_mw)),
    ]
    # An import is held back by nothing but the ties between it and the load.
    least_mw, most_mw = unit_limits(problem).trade_limits_mw
    for held, import_mw in ((more, most_mw - dispatch.import_mw), (less, dispatch.import_mw - least_mw)):
        held[:] = [(cause, np.hstack([unit_mw, import_mw * (cause == "ramp")])) for cause, unit_mw in held]
    return more, less


def _least_ahead(problem: Problem, mw: Floats, hours: Floats) -> Floats:
    """(period, unit): the least of `mw` over the later periods that begin within each unit's hours."""
    starts_h, least_mw = problem.clock_h[:-1], np.full((len(mw), len(hours)), np.inf)
    for lead in range(1, len(mw)):
        within = (starts_h[lead:] - starts_h[:-lead])[:, None] < hours - TOLERANCE_H
        if not within.any():
            break
        np.minimum(least_mw[:-lead], mw[lead:, None], out=least_mw[:-lead], where=within)
    return least_mw


def _explained(
    problem: Problem, kind: ShortfallKind, short_mw: Floats, held: Held, open_ties: Flags | None, otherwise: Cause
) -> list[Shortfall]:
    """`open_ties` is (forward or back, period, tie): whether help can cross that way. None: no help crosses."""
    plant, layout, found = problem.plant, plant_layout(problem.plant), []
    names = [unit.name for unit in plant.units] + [contract.name for contract in plant.trades]
    area, linked = layout.area[layout.sources], _reach(layout, np.ones((2, len(plant.area_ties)), dtype=np.bool_))
    for period in np.flatnonzero(short_mw.any(axis=1)).tolist():
        near = np.eye(layout.areas, dtype=np.bool_) if open_ties is None else _reach(layout, open_ties[:, period])
        named: list[tuple[Cause, str | None]] = [(otherwise, None)] * layout.areas
        if open_ties is not None and plant.ties:
            tie = _blocking_tie(layout, near)
            helpers = area[np.max([mw[period] for _, mw in held], axis=0) > TOLERANCE_MW]
            for index in np.flatnonzero((linked & ~near)[:, helpers].any(axis=1)).tolist():
                named[index] = ("tie", plant.ties[tie[index]].name)
        for cause, mw in reversed(held):
            within_mw = near[:, area] * mw[period]
            for index in np.flatnonzero(within_mw.max(axis=1, initial=0.0) > TOLERANCE_MW).tolist():
                named[index] = (cause, names[within_mw[index].argmax()])
        found += [
            Shortfall(period, plant.areas[index].name, kind, float(short_mw[period, index]), *named[index])
            for index in np.flatnonzero(short_mw[period]).tolist()
        ]
    return found


def _reach(layout: Layout, open_ties: Flags) -> Flags:
    """(area, area): whether help can come to the first from the second, directly or not."""
    sender, receiver = layout.from_area[layout.ties], layout.area[layout.ties]
    reach = np.eye(layout.areas, dtype=np.float32)
    reach[receiver[open_ties[0]], sender[open_ties[0]]] = reach[sender[open_ties[1]], receiver[open_ties[1]]] = 1
    while not np.array_equal(further := np.sign(reach @ reach), reach):
        reach = further
    return reach > 0


def _blocking_tie(layout: Layout, near: Flags) -> Ints:
    """By area, a tie that leads out of the areas within its reach."""
    return np.asarray((near[:, layout.from_area[layout.ties]] != near[:, layout.area[layout.ties]]).argmax(axis=1))
