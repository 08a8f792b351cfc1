"""Transmission losses by Kron's formula with B-coefficients: loss = P'BP + B0.P + B00 in each area."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.formulation.expression import Linear
from gridswarm.solve.formulation.layout import AreaLosses
from gridswarm.solve.formulation.model import Formulation, Rule


def _write(model: Formulation) -> None:
    layout, output_mw = model.layout, model.sources.output_mw
    lost_mw = output_mw * (1 - layout.gain[layout.units])
    if model.tangents.pinned:
        at_mw = model.tangents.points_mw[-1]
        slope = layout.marginal_loss(at_mw)
        lost_mw += output_mw * slope - slope * at_mw / 2
    model.loss_mw = lost_mw.summed(layout.area[layout.units], layout.areas) + layout.fixed_loss_mw
    for losses in () if model.tangents.pinned else layout.losses:
        model.loss_mw += _between_planes_mw(model, losses).summed(np.array([losses.area]), layout.areas)


def _between_planes_mw(model: Formulation, losses: AreaLosses) -> Linear:
    """A variable for P'BP, held between planes that are valid everywhere, so that a bound on the model is a proof.

    An indefinite B is the convex B + shift * I less shift * sum(P^2), and each square is at most its chord.
    """
    b, unit = losses.b, losses.units
    output_mw, on = model.sources.output_mw.taken(unit), model.sources.on.taken(unit)
    low_mw, high_mw = model.limits.low_mw[:, unit], model.limits.high_mw[:, unit]
    shift = max(-np.linalg.eigvalsh(b).min(initial=0.0), 0.0)
    convex: Floats = b + shift * np.eye(len(unit))
    chords = output_mw * (low_mw + high_mw) - on * (low_mw * high_mw)
    deepest_mw = -shift * (high_mw**2).sum(axis=1, keepdims=True)
    quadratic_mw = model.variables(np.full(deepest_mw.shape, np.inf), lower=deepest_mw)
    for at_mw in (point_mw[:, unit] for point_mw in model.tangents.points_mw):
        tangent_mw = output_mw * (2 * at_mw @ convex) - at_mw * (at_mw @ convex)
        model.at_most_zero((tangent_mw - chords * shift).total() - quadratic_mw)
    own = b.diagonal().clip(0)
    crossed = high_mw @ (b - np.diag(own)).clip(0)
    model.at_most_zero(quadratic_mw - (chords * own + output_mw * crossed).total())
    return quadratic_mw


RULE = Rule("losses", "losses", lambda problem: any(area.losses for area in problem.plant.areas), _write)
