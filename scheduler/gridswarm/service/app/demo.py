"""The service, a feed and a subscriber together: a day of the example plant on a fast clock."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from threading import Lock, Thread

from gridswarm.formats.bundled import FORECASTS, PLANTS
from gridswarm.formats.load import read_load
from gridswarm.formats.plant_file import read_plant
from gridswarm.model.errors import SolverError
from gridswarm.model.horizon import Horizon, local_midnight
from gridswarm.service.app.startup import open_service
from gridswarm.service.clients.client import Client, Update
from gridswarm.service.clients.subscriber import Subscriber
from gridswarm.service.config import Config
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.transport.endpoints import ANY_FREE_PORT
from gridswarm.service.transport.messages import Message

PLANT_FILE = PLANTS / "example.toml"
_LATER_DAYS_SPEED = 360.0
_DAY = timedelta(days=1)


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


class Demo:
    """The feed and the subscriber reach the service through its sockets alone, as any other client would."""

    def __init__(self, speed: float, stack: ExitStack) -> None:
        self.plant = read_plant(PLANT_FILE)
        self._first_day = datetime.now(self.plant.zone).date()
        self._start, self._speed, self._pace = local_midnight(self._first_day, self.plant.zone), speed, _Pace()
        sample = read_load(FORECASTS / "example.csv", self.plant, day=date(2026, 1, 1)).newest
        self._load_mw = {area: mw.tolist() for area, mw in sample.load_mw.items()}
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridswarm-demo-")))
        ports = {"commands": ANY_FREE_PORT, "publish": ANY_FREE_PORT, "http": "127.0.0.1:0"}
        config = Config.model_validate({"plant": str(PLANT_FILE), "db": folder / "demo.db", "keep_days": 2, **ports})
        self.service = stack.enter_context(open_service(config, Clock(self._start, speed, steady_s=self._pace)))
        self._client = stack.enter_context(Client(self.service.commands, timeout_s=60))
        self._subscriber = stack.enter_context(Subscriber(self.service.commands, self.service.publish))
        self._thread = Thread(target=self.service.run, name="service", daemon=True)
        stack.callback(self._thread.join)
        stack.callback(self.service.stop)
        self._thread.start()

    def is_compiling(self) -> bool:
        """Kernels that are cached load within the time that this waits."""
        deadline_s = time.monotonic() + 3
        while not self.service.health.compiled and time.monotonic() < deadline_s:
            time.sleep(0.02)
        return not self.service.health.compiled

    def first_day(self) -> Iterator[Update]:
        yield from self._day(self._first_day)
        while self._client.latest("day-ahead") is None:
            yield from self._heard()
        while update := self._subscriber.receive(0):
            yield update

    def later_days(self) -> Iterator[Update]:
        """Without end, and slowly enough to be watched."""
        self._pace.rate = min(_LATER_DAYS_SPEED / self._speed, 1.0)
        day = self._first_day
        while day := day + _DAY:
            yield from self._day(day)

    def _day(self, day: date) -> Iterator[Update]:
        for start in Horizon.of_day(day, self.plant.zone, 60).starts:
            if start > self._start:
                self._pace.limit_s = (start - self._start + timedelta(minutes=10)).total_seconds() / self._speed
                yield from self._until_schedule(start, 0)
            if event := self._event(start):
                yield from self._until_schedule(start, self._client.send(event))

    def _event(self, now: datetime) -> Message | None:
        match now.astimezone(self.plant.zone).hour:
            case 0:
                return self._forecast(now, hours=72, factor=1.0)
            case 7:
                return self._forecast(now + timedelta(hours=9), hours=5, factor=1.05)
            case 14:
                return {"type": "availability", "unit": "Ashford-2", "max_mw": 0, "until": now + timedelta(hours=4)}
        return None

    def _forecast(self, start: datetime, hours: int, factor: float) -> Message:
        local_hours = [instant.astimezone(self.plant.zone).hour for instant in Horizon.regular(start, 60, hours).starts]
        load_mw = {area: [mw[hour] * factor for hour in local_hours] for area, mw in self._load_mw.items()}
        return {"type": "forecast", "start": start, "step_minutes": 60, "load_mw": load_mw}

    def _until_schedule(self, start: datetime, event: int) -> Iterator[Update]:
        while True:
            for update in self._heard():
                yield update
                body = update.body
                if update.topic == "schedule" and body["event"] >= event:
                    if datetime.fromisoformat(body["starts"][0]) >= start:
                        return
                elif update.topic == "alert" and body["kind"] in ("solver_failure", "database"):
                    raise SolverError(body["message"])

    def _heard(self) -> Iterator[Update]:
        if not self._thread.is_alive():
            raise SolverError("The service has stopped.")
        if update := self._subscriber.receive(0.2):
            yield update


@contextmanager
def open_demo(speed: float) -> Iterator[Demo]:
    with ExitStack() as stack:
        yield Demo(speed, stack)
