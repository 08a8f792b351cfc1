"""Work in small batches, so that a time limit or a stop is noticed."""

from collections.abc import Callable, Iterator

import numpy as np

from gridswarm.model.arrays import Floats

Pace = Callable[[], float]
"""The share of a task's time that has gone; 0 without a time limit."""


def paced_shares(steps: int, at_a_time: float, pace: Pace) -> Iterator[Floats]:
    """Batches of steps, each as its share of the way. Where time runs faster than the work, steps are skipped."""
    done = 0
    while (done := max(done, int(min(pace(), 1.0) * steps))) < steps:
        first, done = done, min(done + max(int(at_a_time), 1), steps)
        yield np.arange(first + 1, done + 1) / steps
