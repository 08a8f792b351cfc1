"""The states of a move's dynamic program: for each period of its window, the cheapest few ways to get there."""

import math
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.group import MOST_MEMBERS
from gridswarm.solve.kernels.jit import inlined, step
from gridswarm.solve.kernels.tables import record_type

MOST_PERIODS = 32
WIDTH = 12
PRESENT = WIDTH
"""The slot of the particle's present state; the others come before it."""


class Beam(NamedTuple):
    """Stage 0 holds the fixed row before the window. A state stays in its slot; only its rank changes."""

    kept: Ints
    """By stage, the number of states."""
    ranks: Table
    """(stage, rank), cheapest first: the `value` of the best path to a state, and its `slot`."""
    mw: Floats
    """(stage, slot, member)."""
    parent: Ints
    """(stage, slot): the slot that it comes from."""


def new_beam() -> Beam:
    shape = (MOST_PERIODS + 1, PRESENT + 1)
    return Beam(
        np.zeros(shape[0], np.int64),
        np.zeros(shape, record_type("slot", "value")),
        np.zeros((*shape, MOST_MEMBERS)),
        np.zeros(shape, np.int64),
    )


@inlined
def cutoff(beam: Beam, stage: int, margin: float) -> float:
    """The value that a state must beat to be kept."""
    count = beam.kept[stage]
    if count == 0:
        return math.inf
    limit: float = beam.ranks[stage, 0]["value"] + margin
    return min(limit, beam.ranks[stage, count - 1]["value"]) if count == WIDTH else limit


@step
def keep(beam: Beam, stage: int, value: float, parent: int, mw: Floats) -> None:
    """Add a state, in place of the dearest if the stage is full."""
    slot = beam.kept[stage]
    if slot == WIDTH:
        beam.kept[stage] -= 1
        slot = beam.ranks[stage, WIDTH - 1]["slot"]
    _insert(beam, stage, slot, value, parent, mw)


@step
def close_stage(beam: Beam, stage: int, margin: float, value: float, parent: int, present_mw: Floats) -> None:
    """Drop the states that are far behind. The present one always stays, so that a path always exists."""
    ranks = beam.ranks[stage]
    while beam.kept[stage] > 0 and ranks[beam.kept[stage] - 1]["value"] > min(ranks[0]["value"], value) + margin:
        beam.kept[stage] -= 1
    _insert(beam, stage, PRESENT, value, parent, present_mw)


@inlined
def _insert(beam: Beam, stage: int, slot: int, value: float, parent: int, mw: Floats) -> None:
    ranks, rank = beam.ranks[stage], beam.kept[stage]
    beam.kept[stage] += 1
    while rank > 0 and ranks[rank - 1]["value"] > value:
        ranks[rank]["value"], ranks[rank]["slot"] = ranks[rank - 1]["value"], ranks[rank - 1]["slot"]
        rank -= 1
    ranks[rank]["value"], ranks[rank]["slot"] = value, slot
    beam.parent[stage, slot] = parent
    for member in range(MOST_MEMBERS):
        beam.mw[stage, slot, member] = mw[member]
