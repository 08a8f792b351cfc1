"""The power balance: in each area and period, output + imports + storage + ties - losses = load."""

from functools import partial

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.formulation.constraint import Constraint
from gridswarm.solve.formulation.expression import Linear
from gridswarm.solve.formulation.model import Caps, Formulation, Rule
from gridswarm.solve.formulation.rank import NOISE_MW, Tier


def other_supply_mw(model: Formulation) -> Linear:
    """(period, area): what is there for the load beside the units' output."""
    layout = model.layout
    bought_mw = model.sources.import_mw.summed(layout.area[layout.imports], layout.areas)
    return bought_mw + model.supply_mw + model.transfer_mw - model.loss_mw


def _write(model: Formulation) -> None:
    layout, load_mw = model.layout, model.problem.load_mw
    big_m_mw = np.broadcast_to(model.limits.big_m_mw, load_mw.shape)
    balance = Constraint(
        "balance",
        model.sources.output_mw.summed(layout.area[layout.units], layout.areas) + other_supply_mw(model),
        lower=load_mw,
        upper=load_mw,
        # On a network, load is shed by bus.
        tier=Tier.HARD if layout.has_network else Tier.ENERGY,
        # Unserved load is no source of power, from which a store could charge or a tie could draw.
        most_below=big_m_mw if layout.has_network else np.maximum(load_mw + layout.fixed_loss_mw, 0.0),
        most_above=big_m_mw,
        by_load=np.eye(layout.areas),
    )
    surplus_mw = model.add(balance).above
    # An area with a surplus takes nothing over ties, or a surplus would be sent there to be lost in part on the way.
    if layout.has_lossy_ties and model.takes_binaries:
        model.exclusive(surplus_mw, model.inflow_mw, (big_m_mw, big_m_mw), big_m_mw > 0)
    elif layout.has_lossy_ties:
        model.conflicts.append(partial(_unneeded_inflow, model.set_points["flow_mw"], model.inflow_mw, surplus_mw))


def _unneeded_inflow(flow_mw: Linear, inflow_mw: Linear, surplus_mw: Linear, point: Floats) -> Caps:
    """Caps the flows into each area with a surplus at the share of them that it needs."""
    one_way = point.copy()
    flow_mw.place(flow_mw.value(point), one_way)
    taken_mw, left_mw = (each.value(one_way).ravel()[inflow_mw.cell] for each in (inflow_mw, surplus_mw))
    both = np.minimum(taken_mw, left_mw) > NOISE_MW
    column, needed_share = inflow_mw.column[both], np.maximum(1 - left_mw[both] / taken_mw[both], 0.0)
    return dict(zip(column.tolist(), (one_way[column] * needed_share).tolist(), strict=True))


RULE = Rule("balance", "a load to meet", lambda _: True, _write)
