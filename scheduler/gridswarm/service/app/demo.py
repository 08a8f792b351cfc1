"""The service and a simulated plant together: a day of the example fleet on a fast clock."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

from gridswarm.formats.bundled import FORECASTS, PLANTS
from gridswarm.formats.load import read_load
from gridswarm.formats.plant_file import read_plant
from gridswarm.model.arrays import Floats
from gridswarm.model.horizon import Horizon, local_midnight
from gridswarm.service.app.closed_loop import ClosedLoop
from gridswarm.service.clients.client import Update
from gridswarm.service.clients.due import DueActions
from gridswarm.service.config import Config
from gridswarm.service.transport.endpoints import ANY_FREE_PORT
from gridswarm.service.transport.messages import Message

PLANT_FILE = PLANTS / "example-fleet.toml"
_LATER_DAYS_SPEED = 360.0
_DAY = timedelta(days=1)
_ROUTINE = ("period", "output", "improvement", "bound")


class Demo:
    def __init__(self, speed: float, folder: Path) -> None:
        self.plant = read_plant(PLANT_FILE)
        self._first_day = datetime.now(self.plant.zone).date()
        self._sample = read_load(FORECASTS / "example-fleet.csv", self.plant, day=date(2026, 1, 1)).newest
        ports = {"commands": ANY_FREE_PORT, "publish": ANY_FREE_PORT, "http": "127.0.0.1:0"}
        settings = {"plant": str(PLANT_FILE), "db": folder / "demo.db", "keep_days": 2, **ports}
        settings |= {"horizon": 8, "improve": False}
        start = local_midnight(self._first_day, self.plant.zone)
        self._loop = ClosedLoop(Config.model_validate(settings), start, speed, meter_every_minutes=(25, 55))
        self.service = self._loop.service
        self._due = DueActions()

    def close(self) -> None:
        self._loop.close()

    def is_compiling(self) -> bool:
        """Kernels that are cached load within the time that this waits."""
        deadline_s = time.monotonic() + 3
        while not self.service.health.compiled and time.monotonic() < deadline_s:
            time.sleep(0.02)
        return not self.service.health.compiled

    def first_day(self) -> Iterator[Update]:
        """The updates that an operator has to know of."""
        yield from self._what_matters(self._first_day)

    def later_days(self) -> Iterator[Update]:
        """Without end, and slowly enough to be watched."""
        self._loop.set_speed(_LATER_DAYS_SPEED)
        day = self._first_day
        while day := day + _DAY:
            yield from self._what_matters(day)

    def _what_matters(self, day: date) -> Iterator[Update]:
        return filter(_matters, map(self._due.filled_in, self._day(day)))

    def _day(self, day: date) -> Iterator[Update]:
        loop, midnight = self._loop, local_midnight(day, self.plant.zone)
        loop.plant.starts_to_fail = 1
        yield from loop.send(self._forecast(midnight, hours=72, factor=1.0))
        yield from loop.run_until(self._instant_s(day, 9, 20))
        yield from loop.send(self._forecast(midnight + timedelta(hours=16), hours=5, factor=1.05))
        yield from loop.run_until(self._instant_s(day, 14, 10))
        loop.plant.trip("Dockside", hours=2)
        yield from loop.run_until(loop.plant.now_s + 60)
        yield from loop.run_until(self._instant_s(day, 23, 59))

    def _instant_s(self, day: date, hour: int, minute: int) -> float:
        return datetime(day.year, day.month, day.day, hour, minute, tzinfo=self.plant.zone).timestamp()

    def _forecast(self, start: datetime, hours: int, factor: float) -> Message:
        local_hours = [instant.astimezone(self.plant.zone).hour for instant in Horizon.regular(start, 60, hours).starts]

        def laid(columns: dict[str, Floats], factor: float) -> dict[str, list[float]]:
            return {name: (mw[local_hours] * factor).tolist() for name, mw in columns.items()}

        mw = {
            "load_mw": laid(dict(self._sample.load_mw), factor),
            "profiles_mw": laid(dict(self._sample.profiles_mw), 1),
        }
        return {"type": "forecast", "start": start, "step_minutes": 60, **mw}


def _matters(update: Update) -> bool:
    """Left out: provisional and routine schedules with nothing to do now, and a day-ahead schedule made again."""
    body = update.body
    if update.topic == "day-ahead":
        return body["change"] is None
    if update.topic != "schedule":
        return True
    is_due = any(action["at"] <= body["published_at"] for action in body["actions"])
    return is_due or not (body["provisional"] or body["trigger"] in _ROUTINE)


@contextmanager
def open_demo(speed: float) -> Iterator[Demo]:
    with tempfile.TemporaryDirectory(prefix="gridswarm-demo-") as folder, closing(Demo(speed, Path(folder))) as demo:
        yield demo
