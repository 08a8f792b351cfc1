"""Quadratics that provably lie below the true curves."""

from typing import TypeVar

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import Table

Values = TypeVar("Values", float, Floats)


def under_quadratic(arches: Table, low_mw: Values, high_mw: Values) -> tuple[Values, Values, Values]:
    """The terms of a quadratic that meets an arch at both ends of a stretch, and is below it between.

    Above its chord an arch of the sine is (x - low)(high - x) times a second divided difference. That factor
    is concave in x, so its lesser value at the two ends holds throughout.
    It takes arrays or, compiled into a kernel, single numbers.
    """
    amplitude, frequency = arches["amplitude"], arches["frequency"]
    low_phase, high_phase = frequency * (low_mw - arches["origin_mw"]), frequency * (high_mw - arches["origin_mw"])
    width_mw = np.maximum(high_mw - low_mw, 1e-9)
    low_cost = amplitude * np.sin(low_phase)
    # The difference of the two sines as a product, which stays exact on a narrow stretch.
    chord = 2 * amplitude * np.cos((low_phase + high_phase) / 2) * np.sin(frequency * width_mw / 2) / width_mw
    low_slope, high_slope = amplitude * frequency * np.cos(low_phase), amplitude * frequency * np.cos(high_phase)
    bulge = (width_mw > 1e-3) * np.maximum(np.minimum(low_slope - chord, chord - high_slope), 0.0) / width_mw
    return (
        arches["fixed"] + low_cost - chord * low_mw - bulge * low_mw * high_mw,
        arches["linear"] + chord + bulge * (low_mw + high_mw),
        arches["quadratic"] - bulge,
    )
