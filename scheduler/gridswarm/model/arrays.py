"""Array types. Arrays over time are time-major: the period is the first axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def no_cells() -> NDArray[Any]:
    """Stands for a (period, element) array of a kind of element that the plant does not have."""
    return np.zeros((0, 0))
