"""The clock of one solve, and the caller's means to follow and stop it."""

import math
import time
from collections.abc import Callable
from threading import Event

from gridswarm.model.schedule import Milestone

Progress = Callable[[str, float | None], None]
"""Called with what is happening and, where known, the share of the work that is done."""


class Control:
    def __init__(
        self, time_limit_s: float | None = None, stop: Event | None = None, progress: Progress | None = None
    ) -> None:
        self.time_limit_s = math.inf if time_limit_s is None else time_limit_s
        self.stop = stop or Event()
        self.progress = progress
        self.began_s = time.perf_counter()
        self.milestones: list[Milestone] = []

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.began_s

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.time_limit_s - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining_s == 0

    def part(self, share: float = 1.0, spare_s: float = 0.0) -> "Control":
        """A clock for a share of the time left, after `spare_s` but at most half of it is put aside."""
        left_s = self.remaining_s
        return Control(share * (left_s - min(spare_s, left_s / 2)), self.stop, self.progress)

    def tell(self, what: str, done_share: float | None = None) -> None:
        if self.progress:
            self.progress(what, done_share)

    def record(self, cost: float, evaluations: int = 0) -> None:
        self.milestones.append(Milestone(self.elapsed_s, evaluations, cost))
