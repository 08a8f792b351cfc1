"""What lets a bound treat each variable alone: diagonal bounds on Kron losses, and sets of identical variables."""

from dataclasses import fields

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.formulation.layout import Layout
from gridswarm.solve.formulation.model import Formulation


def loss_bends(layout: Layout) -> tuple[Floats, Floats]:
    """By variable, diagonals that lie below and above the loss matrix as quadratic forms."""
    least, most = np.zeros((2, layout.size))
    for losses in layout.losses:
        scale = np.abs(losses.b).max(axis=1) + 1e-30
        values = np.linalg.eigvalsh(losses.b / np.sqrt(np.outer(scale, scale)))
        least[losses.units], most[losses.units] = values[0] * scale, values[-1] * scale
    return least, most


def first_twins(fixed: FixedCommitment, model: Formulation) -> Ints:
    """By variable, the first with the same limits, curve and rows; itself where losses tell them apart."""
    layout, periods = fixed.layout, len(fixed.hours)
    # Columns that earn the same at random prices have the same entries in every row that joins units.
    prices = np.random.default_rng(0).random(model.row_count) * (np.arange(model.row_count) >= model.first_rule_row)
    gain, gains = model.program.worth(prices) - model.program.cost, np.zeros((2, *fixed.low_mw.shape))
    gains[0, :, layout.sources] = gain[: periods * layout.sources.stop].reshape(periods, -1)
    gains[1, :, layout.units] = model.sources.reserve_mw.value(gain)
    limits = [getattr(fixed, field.name) for field in fields(fixed) if field.type is Floats]
    facts = np.vstack([*limits, *gains, layout.area, layout.from_area, layout.gain]).T
    lossy = {unit for losses in layout.losses for unit in losses.units.tolist()}
    seen: dict[object, int] = {}
    twins = []
    for variable in range(layout.size):
        curve = tuple(row[1:] for row in layout.curves.own_by_period(variable).ravel().tolist())
        twins.append(seen.setdefault(variable if variable in lossy else (facts[variable].tobytes(), curve), variable))
    return np.array(twins, dtype=np.int64)
