"""Newton's steps on rows with curved quantities: each band's slope in those rows, their curvature, and their error."""

from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.dispatch.bands import Bands
from gridswarm.solve.dispatch.curved import Departures, curved_rows, departures
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.screening import Solved
from gridswarm.solve.formulation.model import Formulation, padded


def band_departures(model: Formulation, bands: Bands) -> Departures:
    """A straight band on a cost with ripples is part of its hull."""
    rippled = model.layout.curves.rippled[bands.variable]
    ends_mw = bands.origin_mw + bands.low_mw, bands.origin_mw + bands.high_mw
    return departures(model, bands.period, bands.variable, bands.origin_mw, ends_mw, bands.straight & rippled)


def with_priced_curvature(model: Formulation, bands: Bands, duals: Floats, stiffness: float) -> Bands:
    """The curvature of the Lagrangian, which makes the steps Newton's. `stiffness` adds to it, to damp them."""
    found, worth = (
        band_departures(model, bands),
        model.program.worth(np.append(duals, np.zeros(model.row_count - len(duals)))),
    )
    bend = np.bincount(found.move, -worth[found.column] * found.curvature, len(bands))
    damping = stiffness * (np.bincount(found.move, minlength=len(bands)) > 0) * model.hours[bands.period]
    return replace(bands, curvature=np.maximum(bands.curvature + bend, 0.0) + damping)


def row_error_mw(model: Formulation, solved: Solved, point: Point, before: Floats | None) -> tuple[float, bool]:
    """How far the curved rows truly are from where the program has them, and whether it has to miss any of them.

    An error counts only where the row binds or is broken. One that is missed anyway needs fewer digits.
    A row that has ceased to bind since the duals `before` left its curvature in this step, which needs another.
    """
    rows, program, slacks = np.flatnonzero(curved_rows(model)), point.model.program, point.model.slacks
    columns, eases = point.columns.copy(), np.flatnonzero(point.model.program.cost)
    own = np.append(slacks.column, eases)
    columns[own] = padded(solved.columns, len(columns))[own]
    activity = (program.matrix @ columns)[rows]
    room = np.minimum(program.row_upper[rows] - activity, activity - program.row_lower[rows])
    binds, bound_before = (
        np.abs(duals[rows]) > 1e-7 * model.layout.price_scale
        for duals in (solved.duals, solved.duals if before is None else before)
    )
    missed = np.isin(rows, slacks.row[columns[slacks.column] > 1e-4])
    error_mw = np.where(binds | bound_before | missed, np.abs(room), -room) * np.where(missed, 1e-4, 1.0)
    return float(error_mw.max(initial=0.0)), bool(missed.any())
