"""A limit on each sender's messages a second."""

import time
from collections.abc import Callable

from gridswarm.service.transport.messages import Refusal


class RateLimit:
    """A token bucket for each sender, which holds one second's worth."""

    def __init__(self, per_s: int, steady_s: Callable[[], float] = time.monotonic) -> None:
        self._per_s, self._steady_s = per_s, steady_s
        self._buckets: dict[str, tuple[float, float]] = {}

    def admit(self, sender: str) -> None:
        now_s = self._steady_s()
        if sender not in self._buckets:
            # A bucket left alone for a second is full again, and so need not be kept.
            self._buckets = {name: bucket for name, bucket in self._buckets.items() if now_s - bucket[1] < 1}
        tokens, then_s = self._buckets.get(sender, (self._per_s, now_s))
        tokens = min(tokens + (now_s - then_s) * self._per_s, self._per_s)
        if tokens < 1:
            raise Refusal("too_fast", f"More than {self._per_s:,} messages a second. Wait, then send this one again.")
        self._buckets[sender] = (tokens - 1, now_s)
