"""Linear expressions in a program's columns, one for each cell of a (period, element) array."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridswarm.model.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Linear:
    """One expression per cell: `constant`, plus `factor` times `column` for each term of that `cell`."""

    constant: Floats
    cell: Ints
    column: Ints
    factor: Floats

    @staticmethod
    def of(constant: ArrayLike) -> "Linear":
        nothing = np.zeros(0, dtype=np.int64)
        return Linear(np.asarray(constant, dtype=np.float64), nothing, nothing, np.zeros(0))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def __add__(self, other: "Linear | Floats | float") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.constant + other, self.cell, self.column, self.factor)
        return Linear(
            self.constant + other.constant,
            np.concatenate([self.cell, other.cell]),
            np.concatenate([self.column, other.column]),
            np.concatenate([self.factor, other.factor]),
        )

    def __sub__(self, other: "Linear | Floats | float") -> "Linear":
        return self + other * -1.0

    def __mul__(self, scale: ArrayLike) -> "Linear":
        if isinstance(scale, float) and scale:
            return Linear(self.constant * scale, self.cell, self.column, self.factor * scale)
        scales = np.broadcast_to(np.asarray(scale, dtype=np.float64), self.shape).ravel()
        factor = self.factor * scales[self.cell]
        kept = factor != 0
        return Linear(self.constant * scales.reshape(self.shape), self.cell[kept], self.column[kept], factor[kept])

    def lagged(self, periods: int) -> "Linear":
        """The value so many periods earlier (later, if negative), and 0 beyond the horizon."""
        constant = np.zeros(self.shape)
        if periods >= 0:
            constant[periods:] = self.constant[: max(len(constant) - periods, 0)]
        else:
            constant[:periods] = self.constant[-periods:]
        cell = self.cell + periods * self.shape[1]
        kept = (cell >= 0) & (cell < constant.size)
        return Linear(constant, cell[kept], self.column[kept], self.factor[kept])

    def summed(self, group: Ints, groups: int) -> "Linear":
        """Each period's sums over the elements of each group."""
        constant = np.zeros((self.shape[0], groups))
        if self.constant.any():
            np.add.at(constant.T, group, self.constant.T)
        period, element = np.divmod(self.cell, max(self.shape[1], 1))
        return Linear(constant, period * groups + group[element], self.column, self.factor)

    def total(self) -> "Linear":
        """Each period's sum over all elements."""
        return self.summed(np.zeros(self.shape[1], dtype=np.int64), 1)

    def taken(self, element: Ints) -> "Linear":
        """The given elements, which may repeat."""
        cells = (np.arange(self.shape[0])[:, None] * self.shape[1] + element).ravel()
        return self._gathered(np.arange(cells.size), cells, self.constant[:, element])

    def sliced(self, elements: slice) -> "Linear":
        constant = self.constant[:, elements]
        if constant.size in (0, self.constant.size):
            return self if constant.size else Linear.of(constant)
        return self.taken(np.arange(self.shape[1])[elements])

    def windowed(self, first: Ints, end: Ints) -> "Linear":
        """The sum of the same element over the periods from `first` up to, not including, `end`."""
        target, period = spans(first.ravel(), end.ravel())
        source = period * self.shape[1] + target % self.shape[1]
        constant = np.bincount(target, self.constant.ravel()[source], first.size).astype(np.float64)
        return self._gathered(target, source, constant.reshape(self.shape))

    def gathered(self, target: Ints, source: Ints, weight: Floats | float, shape: tuple[int, int]) -> "Linear":
        """An expression of another shape: each `source` cell, times its weight, is added to its `target` cell."""
        weights = np.broadcast_to(weight, source.shape)
        constant = np.bincount(target, weights * self.constant.ravel()[source], shape[0] * shape[1]).astype(np.float64)
        pairs = self._gathered(np.arange(len(source)), source, constant)
        return Linear(constant.reshape(shape), target[pairs.cell], pairs.column, pairs.factor * weights[pairs.cell])

    def _gathered(self, target: Ints, source: Ints, constant: Floats) -> "Linear":
        order = np.argsort(self.cell, kind="stable")
        edges = np.append(0, np.cumsum(np.bincount(self.cell, minlength=self.constant.size)))
        pair, place = spans(edges[source], edges[source + 1])
        return Linear(constant, target[pair], self.column[order[place]], self.factor[order[place]])

    def columns_in(self, cells: Flags) -> Ints:
        return self.column[cells.ravel()[self.cell]]

    def place(self, values: Floats, point: Floats) -> None:
        """Set `point` so that the expression has these values. A cell is one column, or a difference of two."""
        point[self.column] = np.maximum((values - self.constant).ravel()[self.cell] / self.factor, 0.0)

    def value(self, point: Floats) -> Floats:
        terms = np.bincount(self.cell, self.factor * point[self.column], self.constant.size)
        return self.constant + terms.reshape(self.shape)


def spans(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every whole number in each span, with the index of its span in front."""
    counts = np.maximum(end - first, 0)
    span = np.repeat(np.arange(len(counts)), counts)
    return span, np.arange(len(span)) + (first + counts - np.cumsum(counts))[span]
