"""What enters and leaves each area: ties, imports and losses."""

import numpy as np

from gridswarm.check.ratings import Ratings
from gridswarm.check.verdict import Kind, Violation, exceeding
from gridswarm.model.arrays import Floats
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch


def exchange_violations(problem: Problem, dispatch: Dispatch) -> list[Violation]:
    found = []
    if ties := problem.plant.ties:
        over_mw = np.maximum(dispatch.flow_mw - problem.tie_limit_mw, -dispatch.flow_mw - problem.tie_reverse_limit_mw)
        found += exceeding(over_mw, [tie.name for tie in ties], "tie_limit", "carries {} MW more than its limit")
    if np.ndim(problem.trade_limit_mw):
        over_mw, names = abs(dispatch.import_mw) - problem.trade_limit_mw, [each.name for each in problem.plant.trades]
        found += exceeding(over_mw, names, "import_limit", "trades {} MW more than is available")
    bought_mw, sold_mw = np.hsplit(dispatch.import_mw, [len(problem.plant.imports)])
    for contracts, mw, does, other in (
        (problem.plant.imports, bought_mw, "buy", "sell"),
        (problem.plant.exports, -sold_mw, "sell", "buy"),
    ):
        if names := [contract.name for contract in contracts]:
            rule: Kind = "import_limit" if does == "buy" else "export_limit"
            over_mw = mw - np.array([contract.slabs[-1].up_to_mw for contract in contracts])
            found += exceeding(over_mw, names, rule, f"{does}s {{}} MW more than its last slab")
            found += exceeding(-mw, names, rule, f"{other}s {{}} MW but can only {does}")
    return found


def wasted_flows(problem: Problem, dispatch: Dispatch, ratings: Ratings, surplus_mw: Floats) -> list[Violation]:
    """Power that is sent over a lossy tie only to be lost: round a loop, or toward an area that has a surplus."""
    ties, flow_mw = problem.plant.ties, dispatch.flow_mw
    lossy = np.array([tie.loss_share > 0 for tie in ties], dtype=np.bool_)
    if not lossy.any():
        return []
    ends = np.array([ratings.tie_from_areas.argmax(axis=1), ratings.tie_to_areas.argmax(axis=1)])
    looped_mw, sent_mw = np.zeros((2, *flow_mw.shape))
    for period, row_mw in enumerate(flow_mw):
        (sender, receiver), flows = np.where(row_mw > 0, ends, ends[::-1]), np.abs(row_mw) > TOLERANCE_MW
        downstream = np.eye(surplus_mw.shape[1], dtype=np.float32)
        downstream[sender[flows], receiver[flows]] = 1
        for _ in range(len(downstream).bit_length()):
            downstream = np.sign(downstream @ downstream)
        looped_mw[period] = np.abs(row_mw) * lossy * downstream[receiver, sender]
        sent_mw[period] = np.abs(row_mw) * lossy * (downstream @ surplus_mw[period] > 0)[receiver]
    names = [tie.name for tie in ties]
    return [
        *exceeding(looped_mw, names, "loop", "carries {} MW round a loop of ties"),
        *exceeding(sent_mw, names, "surplus_sent", "carries {} MW toward an area that has a surplus"),
    ]


def kron_loss_mw(ratings: Ratings, output_mw: Floats) -> Floats:
    loss_mw = np.zeros((len(output_mw), len(ratings.kron)))
    for area, coefficients in enumerate(ratings.kron):
        if coefficients:
            b, b0, b00 = coefficients
            mw = output_mw[:, ratings.unit_areas[:, area] > 0]
            loss_mw[:, area] = ((mw @ b + b0) * mw).sum(axis=1) + b00
    return loss_mw


def supply_mw(problem: Problem, dispatch: Dispatch, ratings: Ratings) -> Floats:
    """By (period, area), what is there to meet the load and the area's own losses."""
    total_mw = dispatch.output_mw @ ratings.unit_areas
    total_mw += dispatch.import_mw @ ratings.import_areas + dispatch.storage_mw @ ratings.storage_areas
    if ties := problem.plant.ties:
        arrives = 1 - np.array([tie.loss_share for tie in ties])
        forward_mw, back_mw = np.maximum(dispatch.flow_mw, 0.0), np.maximum(-dispatch.flow_mw, 0.0)
        total_mw += (back_mw * arrives - forward_mw) @ ratings.tie_from_areas
        total_mw += (forward_mw * arrives - back_mw) @ ratings.tie_to_areas
    return total_mw
