"""A dispatch on its true curves as a model for the global solver SCIP."""

import numpy as np
import pyscipopt as scip

from gridswarm.model.problem import Problem
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import fix_commitment


def solve_in_scip(problem: Problem, seconds: float):
    """The dispatch found, or None; SCIP's cost for it; and SCIP's bound."""
    fixed, model = fix_commitment(problem), scip.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-7, "numerics/feastol": 1e-7})
    periods = len(fixed.hours)
    mw = np.zeros(fixed.low_mw.shape, dtype=object)
    cost = 0
    for period, variable in np.argwhere(fixed.paid_h > 0):
        mw[period, variable] = model.addVar(lb=fixed.low_mw[period, variable], ub=fixed.high_mw[period, variable])
        cost += fixed.paid_h[period, variable] * _curve(model, fixed, period, variable, mw[period, variable])
    for period, variable in np.argwhere(np.isfinite(fixed.rise_mw)):
        model.addCons(mw[period, variable] - mw[period - 1, variable] <= fixed.rise_mw[period, variable])
    for period, variable in np.argwhere(np.isfinite(fixed.fall_mw)):
        model.addCons(mw[period - 1, variable] - mw[period, variable] <= fixed.fall_mw[period, variable])
    for period in range(periods):
        _balance(model, fixed, period, mw[period])
        _reserve(model, fixed, period, mw[period])
    model.setObjective(cost)
    model.optimize()
    if not model.getNSols():
        return None, None, model.getDualbound()
    values = np.array([[0.0 if isinstance(each, int) else model.getVal(each) for each in row] for row in mw])
    return Point(fixed, values).dispatch, model.getObjVal(), model.getDualbound()


def _curve(model, fixed, period, variable, mw):
    """One binary per segment, each with its own copy of the output."""
    cost, total_mw, chosen = 0, 0, []
    for segment in fixed.layout.curves.own(variable):
        _, low_mw, high_mw, fixed, linear, quadratic, amplitude, frequency, origin_mw = segment.item()
        low_mw, high_mw = max(low_mw, fixed.low_mw[period, variable]), min(high_mw, fixed.high_mw[period, variable])
        if low_mw > high_mw:
            continue
        used, above_mw = model.addVar(vtype="B"), model.addVar(ub=high_mw - low_mw)
        model.addCons(above_mw <= (high_mw - low_mw) * used)
        extra = model.addVar(lb=None)
        ripple, ripple_at_low = 0, amplitude * abs(np.sin(frequency * (low_mw - origin_mw)))
        if amplitude:
            ripple = amplitude * abs(scip.sin(frequency * (above_mw + low_mw - origin_mw))) - ripple_at_low
        model.addCons(extra >= (linear + 2 * quadratic * low_mw) * above_mw + quadratic * above_mw**2 + ripple)
        cost += extra + (fixed + linear * low_mw + quadratic * low_mw**2 + ripple_at_low) * used
        total_mw += above_mw + low_mw * used
        chosen.append(used)
    model.addCons(scip.quicksum(chosen) == 1)
    model.addCons(total_mw == mw)
    return cost


def _balance(model, fixed, period, mw):
    layout = fixed.layout
    net_mw = [scip.Expr() for _ in fixed.problem.load_mw[period]]
    for variable in range(layout.slacks.start):
        net_mw[layout.area[variable]] += layout.gain[variable] * mw[variable]
    for tie in range(layout.ties.start, layout.size):
        forward_mw, backward_mw, forward = model.addVar(), model.addVar(), model.addVar(vtype="B")
        model.addCons(forward_mw - backward_mw == mw[tie])
        model.addCons(forward_mw <= fixed.high_mw[period, tie] * forward)
        model.addCons(backward_mw <= -fixed.low_mw[period, tie] * (1 - forward))
        net_mw[layout.area[tie]] += layout.gain[tie] * forward_mw - backward_mw
        net_mw[layout.from_area[tie]] += layout.gain[tie] * backward_mw - forward_mw
    for losses in layout.losses:
        for (row, column), b in np.ndenumerate(losses.b):
            net_mw[losses.area] -= b * mw[losses.units[row]] * mw[losses.units[column]]
    for delivered_mw, demand_mw in zip(net_mw, fixed.problem.load_mw[period] + layout.fixed_loss_mw, strict=True):
        model.addCons(delivered_mw == demand_mw)


def _reserve(model, fixed, period, mw):
    for area in np.flatnonzero(fixed.problem.reserve_mw[period]):
        held_mw = []
        for unit in np.flatnonzero((fixed.layout.area == area) & (fixed.spare_mw[period] > 0)):
            held_mw.append(model.addVar(ub=fixed.spare_mw[period, unit]))
            model.addCons(held_mw[-1] + mw[unit] <= fixed.ceiling_mw[period, unit])
        model.addCons(scip.quicksum(held_mw) >= fixed.problem.reserve_mw[period, area])
