"""Spinning reserve against its requirement."""

import numpy as np

from gridswarm.check.ratings import ratings_of
from gridswarm.check.reserves import check_reserves
from gridswarm.check.units import Running
from gridswarm.model.arrays import Floats
from gridswarm.report import palette
from gridswarm.report.blocks import Block, Section, figure
from gridswarm.report.charts import Chart, trace
from gridswarm.report.schedule.subject import Subject


def reserve_section(subject: Subject) -> Section:
    note = "What the running units could add at short notice, against what is required."
    return Section("Reserve", reserve_figure(subject, "reserve"), note)


def reserve_figure(subject: Subject, key: str) -> list[Block]:
    """A chart for each area that requires any."""
    required_mw, short_mw, areas = subject.problem.reserve_mw, subject.ledger.reserve_short_mw, subject.plant.areas
    if not required_mw.any():
        return []
    held_mw, charts = _held_mw(subject), []
    for area in np.flatnonzero(required_mw.any(axis=0)):
        traces = [trace("Reserve held", "stack", palette.CYAN, held_mw[:, area])]
        if short_mw[:, area].any():
            traces.append(trace("Missing", "stack", palette.UNSERVED, short_mw[:, area]))
        traces.append(trace("Required", "load", palette.INK, required_mw[:, area]))
        charts.append(Chart("time", f"Area {areas[area].name}" if len(areas) > 1 else "", traces, "MW", from_zero=True))
    return figure(key, charts, subject.timeline, "Area")


def _held_mw(subject: Subject) -> Floats:
    """By period and area, as the checker counts it."""
    running = Running(subject.problem, subject.dispatch, ratings_of(subject.plant))
    return check_reserves(running, subject.dispatch, subject.ledger.level_mwh).own_mw @ running.ratings.unit_areas
