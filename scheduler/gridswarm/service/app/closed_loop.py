"""The real service and a simulated plant, joined by the sockets alone, on a clock that waits for the solver."""

import random
import time
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from threading import Lock, Thread

from gridswarm.model.errors import SolverError
from gridswarm.service.app.startup import open_service
from gridswarm.service.clients.client import Client, Update
from gridswarm.service.clients.subscriber import Subscriber
from gridswarm.service.config import Config
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.transport.messages import Message
from gridswarm.simulator import Mishaps, SimulatedPlant

_TOPICS = ("schedule", "day-ahead", "alert", "cleared")
_AFTER_EDGE_S = 2
"""The clock stops this long after a period begins, as a real one has moved on by the time that the service looks."""
_MOST_DELAY_S = 20
_POLL_S = 0.01
"""Short, because no update says that the solver has gone idle."""


class _Pace:
    """A steady clock that waits at `limit_s`, so that on a slow machine no period ends before its schedule is out."""

    def __init__(self) -> None:
        self.limit_s, self.rate = 0.0, 1.0
        self._shown_s, self._read_at_s = 0.0, time.monotonic()
        self._lock = Lock()

    def __call__(self) -> float:
        with self._lock:
            before_s, self._read_at_s = self._read_at_s, time.monotonic()
            self._shown_s = min(self._shown_s + (self._read_at_s - before_s) * self.rate, self.limit_s)
            return self._shown_s


class ClosedLoop:
    """Its generators give what the service publishes, and the loop runs only while they are consumed."""

    def __init__(
        self,
        config: Config,
        start: datetime,
        speed: float,
        seed: int = 0,
        mishaps: Mishaps | None = None,
        meter_every_minutes: tuple[float, float] = (2, 9),
    ) -> None:
        """`start` is a period's start. The time between two readings is drawn from `meter_every_minutes`."""
        self._config, self._start_s, self._pace = config, start.timestamp(), _Pace()
        self._clock = Clock(start, speed, steady_s=self._pace)
        self._draw, self._meter_every_minutes = random.Random(seed), meter_every_minutes
        self._event, self._schedule, self._period_end_s = 0, Message(), self._start_s
        self._open()
        table = tomllib.loads(self.client.ask({"type": "plant"})["toml"])
        self.plant = SimulatedPlant(table, self._start_s, seed, mishaps or Mishaps())
        self._next_reading_s = self._start_s + self._reading_gap_s()
        self.sent: Message = {}
        """The last reading."""

    def close(self) -> None:
        self._stack.close()

    def set_speed(self, speed: float) -> None:
        self._pace.rate = min(speed / self._clock.speed, 1.0)

    def send(self, message: Message) -> Iterator[Update]:
        """It ends once a settled schedule reflects the message."""
        self._event = self.client.send(message)
        yield from self._settle()

    def restart(self, down_minutes: float) -> Iterator[Update]:
        """Meanwhile the plant follows the last schedule, and its messages wait."""
        self.close()
        self._move_clock(self.plant.now_s + down_minutes * 60)
        self._open()
        self._schedule = {}
        yield from self._settle()

    def run_until(self, until_s: float) -> Iterator[Update]:
        while (now_s := self.plant.now_s) < until_s:
            next_s = max(min(until_s, self._next_reading_s, self._period_end_s + _AFTER_EDGE_S), now_s + 1)
            self._move_clock(next_s + _AFTER_EDGE_S if next_s == self._period_end_s else next_s)
            yield from self._settle()
            reading = self.plant.reading() if self.plant.now_s >= self._next_reading_s else None
            if reading:
                self._next_reading_s = self.plant.now_s + self._reading_gap_s()
                # A reading reaches the service late, sometimes in the next period.
                self._move_clock(self.plant.now_s + self._draw.randint(0, _MOST_DELAY_S))
                yield from self._settle()
            for report in self.plant.reports():
                yield from self.send(report)
            if reading:
                self.sent = reading
                yield from self.send(reading)

    def _open(self) -> None:
        with ExitStack() as stack:
            self.service = stack.enter_context(open_service(self._config, self._clock))
            self._thread = Thread(target=self.service.run, name="service", daemon=True)
            self._thread.start()
            stack.callback(self._thread.join)
            stack.callback(self.service.stop)
            self.client = stack.enter_context(Client(self.service.commands, timeout_s=60))
            self._updates = stack.enter_context(Subscriber(self.service.commands, self.service.publish, topics=_TOPICS))
            self._stack = stack.pop_all()

    def _reading_gap_s(self) -> int:
        return round(self._draw.uniform(*self._meter_every_minutes) * 60)

    def _move_clock(self, instant_s: float) -> None:
        self._pace.limit_s = (instant_s - self._start_s) / self._clock.speed
        while self._pace() < self._pace.limit_s:
            time.sleep(0.002)
        self.plant.run_until(instant_s)

    def _settle(self) -> Iterator[Update]:
        while not self._is_settled():
            if not self._thread.is_alive():
                raise SolverError("The service has stopped.")
            if update := self._updates.receive(_POLL_S):
                yield self._hear(update)
        while update := self._updates.receive(0):
            yield self._hear(update)

    def _is_settled(self) -> bool:
        schedule = self._schedule
        if not schedule or schedule["provisional"] or schedule["event"] < self._event:
            return False
        return self.plant.now_s < self._period_end_s and not self.client.status()["solving"]

    def _hear(self, update: Update) -> Update:
        body = update.body
        if update.topic == "schedule":
            self._schedule = body
            self._period_end_s = datetime.fromisoformat([*body["starts"], body["end"]][1]).timestamp()
            self.plant.follow(body, self.plant.now_s)
        elif update.topic == "alert" and body["kind"] in ("solver_failure", "database"):
            raise SolverError(body["message"])
        return update
