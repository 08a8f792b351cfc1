"""Array types. Arrays over time are time-major: the period is the first axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def few_columns_at_a_time(matrix: Floats) -> list[Floats]:
    """For a sparse solve. With more, BLAS starts threads, which take a hundred times as long on a busy machine."""
    return np.hsplit(matrix, range(8, matrix.shape[1], 8))


def no_cells() -> NDArray[Any]:
    """Stands for a (period, element) array of a kind of element that the plant does not have."""
    return np.zeros((0, 0))
