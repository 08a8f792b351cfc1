"""Ties between areas. Each carries power one way at a time, and no power goes round a loop to be lost."""

from functools import partial

import numpy as np
from scipy import sparse

from gridswarm.model.arrays import Floats
from gridswarm.solve.formulation.expression import Linear
from gridswarm.solve.formulation.layout import Layout
from gridswarm.solve.formulation.model import Caps, Formulation, Rule
from gridswarm.solve.formulation.rank import NOISE_MW


def _write(model: Formulation) -> None:
    layout, (forward_limit_mw, backward_limit_mw) = model.layout, model.limits.tie_limits_mw
    near, far, arrives = layout.from_area[layout.ties], layout.area[layout.ties], layout.gain[layout.ties]
    forward_mw, backward_mw = model.variables(forward_limit_mw), model.variables(backward_limit_mw)
    model.set_points["flow_mw"] = forward_mw - backward_mw
    model.charge((forward_mw + backward_mw) * np.outer(model.hours, [tie.price for tie in model.problem.plant.ties]))
    model.inflow_mw = (forward_mw * arrives).summed(far, layout.areas)
    model.inflow_mw += (backward_mw * arrives).summed(near, layout.areas)
    model.transfer_mw = model.inflow_mw - forward_mw.summed(near, layout.areas) - backward_mw.summed(far, layout.areas)

    can_loop = layout.has_lossy_ties and layout.is_meshed
    either_way = (arrives < 1) & (forward_limit_mw > 0) & (backward_limit_mw > 0)
    directed = either_way | (can_loop and model.takes_binaries)
    is_forward = model.exclusive(forward_mw, backward_mw, (forward_limit_mw, backward_limit_mw), directed)
    if can_loop and model.takes_binaries:
        assert is_forward is not None
        _order_areas(model, is_forward)
    elif can_loop:
        model.conflicts.append(partial(_weakest_in_loops, layout, forward_mw, backward_mw))


def _order_areas(model: Formulation, is_forward: Linear) -> None:
    """Power flows only from a higher area to a lower one in some order (Miller, Tucker and Zemlin, 1960)."""
    layout, areas = model.layout, float(model.layout.areas)
    height = model.variables(np.full(model.problem.load_mw.shape, areas - 1))
    drop = height.taken(layout.from_area[layout.ties]) - height.taken(layout.area[layout.ties])
    model.at_most_zero((is_forward - 1.0) * areas + 1.0 - drop)
    model.at_most_zero(drop + 1.0 - is_forward * areas)


def _weakest_in_loops(layout: Layout, forward_mw: Linear, backward_mw: Linear, point: Floats) -> Caps:
    """Closes the smallest flow in each set of areas round which power circles."""
    from scipy.sparse.csgraph import connected_components

    flow_mw = (forward_mw - backward_mw).value(point)
    period, tie = np.nonzero(np.abs(flow_mw) > NOISE_MW)
    ends = period * layout.areas + np.array([layout.from_area, layout.area])[:, layout.ties][:, tie]
    sender, receiver = np.where(flow_mw[period, tie] > 0, ends, ends[::-1])
    graph = sparse.csr_array((np.ones(len(tie)), (sender, receiver)), shape=(len(flow_mw) * layout.areas,) * 2)
    loop = connected_components(graph, connection="strong")[1]
    arcs = np.flatnonzero(loop[sender] == loop[receiver])
    arcs = arcs[np.argsort(np.abs(flow_mw[period, tie][arcs]))]
    arcs = arcs[np.unique(loop[sender[arcs]], return_index=True)[1]]
    weakest = np.zeros(flow_mw.shape, dtype=np.bool_)
    weakest[period[arcs], tie[arcs]] = True
    closed = np.append(forward_mw.columns_in(weakest & (flow_mw > 0)), backward_mw.columns_in(weakest & (flow_mw < 0)))
    return dict.fromkeys(closed.tolist(), 0.0)


RULE = Rule("ties", "ties between areas", lambda problem: bool(problem.plant.ties and not problem.plant.buses), _write)
