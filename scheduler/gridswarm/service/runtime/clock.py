"""The service's time: the system's or a simulated one, and never running backward."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from threading import Lock

JUMP_S = 30.0
"""A smaller step of the system's clock is an ordinary correction."""
UNBELIEVABLE_JUMP_S = 7 * 86_400.0
"""To follow a larger one, were it false, would fill the record with days that have not come."""


class Clock:
    """Safe to read from any thread. With a `start` or a `speed` it ignores the system's clock from then on."""

    def __init__(
        self,
        start: datetime | None = None,
        speed: float = 1.0,
        system_s: Callable[[], float] = time.time,
        steady_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.speed = speed
        self._simulated = start is not None or speed != 1
        self._system_s, self._steady_s = system_s, steady_s
        self._began_s = steady_s()
        self._system_offset_s = system_s() - self._began_s
        self._origin_s = start.timestamp() if start else system_s()
        self._latest_s = self._origin_s
        self._news: str | None = None
        self._lock = Lock()

    def now(self) -> datetime:
        with self._lock:
            self._latest_s = max(self._latest_s, self._read_s())
            return datetime.fromtimestamp(self._latest_s, UTC)

    def hold_at(self, instant: datetime) -> None:
        """Stand still at `instant` until the clock gets there, so that what is past stays past."""
        with self._lock:
            self._latest_s = max(self._latest_s, instant.timestamp())

    def seconds_until(self, instant: datetime) -> float:
        """In real seconds."""
        with self._lock:
            return (instant.timestamp() - self._read_s()) / self.speed

    def take_news(self) -> str | None:
        """What happened to the system's clock since the last call, if it jumped."""
        with self._lock:
            self._read_s()
            news, self._news = self._news, None
            return news

    def _read_s(self) -> float:
        steady_s = self._steady_s()
        counted_s = self._origin_s + (steady_s - self._began_s) * self.speed
        if self._simulated:
            return counted_s
        system_s = self._system_s()
        jump_s, self._system_offset_s = system_s - steady_s - self._system_offset_s, system_s - steady_s
        believed = abs(system_s - counted_s) <= UNBELIEVABLE_JUMP_S
        if abs(jump_s) > JUMP_S:
            self._news = _describe(jump_s, believed, behind=system_s < self._latest_s)
        if not believed:
            return counted_s
        self._origin_s, self._began_s = system_s, steady_s
        return system_s


def _describe(jump_s: float, believed: bool, behind: bool) -> str:
    size = f"{abs(jump_s) / 3600:,.1f} h" if abs(jump_s) >= 3600 else f"{abs(jump_s):,.0f} s"
    what = f"The system's clock jumped {'forward' if jump_s > 0 else 'back'} by {size}."
    if not believed:
        return f"{what} The service keeps its own count of time. Set the clock right, or restart if it is right now."
    if behind:
        return f"{what} The service stays in its present period until the clock catches up, so no past one changes."
    return f"{what} The service follows it."
