"""What holds each unit where it is."""

import numpy as np

from gridswarm.model.arrays import Flags, Ints
from gridswarm.report import palette
from gridswarm.report.blocks import Figure, Section
from gridswarm.report.palette import Paint
from gridswarm.report.schedule.states import state_views
from gridswarm.report.schedule.subject import NEAR_MW, Subject, before

# Where several hold, the first is shown.
STATES = {
    "Out": palette.OUT,
    "Off": palette.OFF,
    "At maximum": palette.INDIGO,
    "At a derate or profile": Paint(palette.INDIGO.colour, "/"),
    "At minimum": palette.CYAN,
    "At a zone's edge": palette.PURPLE,
    "Ramping up at its limit": palette.ORANGE,
    "Ramping down at its limit": Paint(palette.TEAL.colour, "\\"),
    "Free to move": Paint("#c9cfd7"),
}


def unit_states(subject: Subject) -> Ints:
    """By period and unit, a position in STATES."""
    problem, units = subject.problem, subject.plant.units
    output_mw, on = subject.dispatch.output_mw, subject.dispatch.on
    rise_mw = output_mw - before(problem.initial.output_mw, output_mw)
    ramps = np.array([[unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h] for unit in units], dtype=np.float64)
    up_mw, down_mw = (np.outer(subject.horizon.hours, ramp) - NEAR_MW for ramp in ramps.reshape(-1, 2).T)
    rated_mw = np.array([unit.max_mw for unit in units])
    holds = [
        subject.out,
        ~on | ((problem.max_mw <= 0) & subject.has_profile),
        output_mw >= rated_mw - NEAR_MW,
        output_mw >= problem.max_mw - NEAR_MW,
        output_mw <= problem.min_mw + NEAR_MW,
        _at_zone_edge(subject),
        rise_mw >= up_mw,
        -rise_mw >= down_mw,
    ]
    return np.select(holds, range(len(holds)), len(holds)).astype(np.int64)


def _at_zone_edge(subject: Subject) -> Flags:
    output_mw = subject.dispatch.output_mw
    at_edge = np.zeros(output_mw.shape, dtype=np.bool_)
    for index, unit in enumerate(subject.plant.units):
        if unit.prohibited_mw:
            at_edge[:, index] = (np.abs(output_mw[:, index, None] - np.ravel(unit.prohibited_mw)) <= NEAR_MW).any(
                axis=1
            )
    return at_edge


def binding_section(subject: Subject) -> Section:
    states, names = unit_states(subject), [unit.name for unit in subject.plant.units]
    if not names:
        return Section("What binds", [])
    blocks = [Figure("binding", state_views(STATES, names, states), subject.timeline, "Units")]
    return Section("What binds", blocks, "Whether each unit runs, and which limit holds it where it is.")
