"""Alarms on the service's clock. APScheduler keeps them in UTC, and each only posts to the main thread."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from gridswarm.service.runtime.clock import Clock
from gridswarm.service.runtime.inbox import Inbox


class Ticks:
    """Each alarm rings once, never early, and however late."""

    def __init__(self, clock: Clock, inbox: Inbox) -> None:
        self._clock, self._inbox = clock, inbox
        self._alarms: dict[str, tuple[datetime, Callable[[], None]]] = {}
        self._offset_s = time.time() - time.monotonic()
        # Posting is instant, so jobs run on the scheduler's own thread.
        self._scheduler = BackgroundScheduler(
            timezone=UTC, executors={"default": DebugExecutor()}, job_defaults={"misfire_grace_time": None}
        )
        self._scheduler.start()

    def set(self, name: str, instant: datetime, ring: Callable[[], None]) -> None:
        """Replaces the alarm of that name."""
        self._alarms[name] = (instant, ring)
        wait = timedelta(seconds=min(max(self._clock.seconds_until(instant), 0.001), 86_400))
        self._scheduler.add_job(
            self._inbox.post,
            "date",
            args=[lambda: self._ring(name)],
            run_date=datetime.now(UTC) + wait,
            id=name,
            replace_existing=True,
        )

    def mind_the_clock(self) -> None:
        """APScheduler sleeps through a step of the system's clock, so after one the alarms are set anew."""
        offset_s = time.time() - time.monotonic()
        stepped, self._offset_s = abs(offset_s - self._offset_s) > 0.5, offset_s
        now = self._clock.now()
        for name, (instant, ring) in list(self._alarms.items()):
            if stepped or now >= instant:
                self.set(name, instant, ring)

    def close(self) -> None:
        # A job that rings during the shutdown would end the scheduler's thread with a JobLookupError.
        self._scheduler.remove_all_jobs()
        self._scheduler.shutdown()

    def _ring(self, name: str) -> None:
        if name in self._alarms:
            instant, ring = self._alarms.pop(name)
            if self._clock.now() >= instant:
                ring()
            else:
                self.set(name, instant, ring)
