"""A plant that follows its set points with lag, reads its meters with noise, trips, sticks and fails to start."""

import math
import random
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from gridswarm.simulator.machines import Battery, Engine

Message = dict[str, Any]
FaultKind = Literal["trip", "failed start", "stuck"]

_STEP_S = 10.0
_NOISE_SHARE = 0.003


@dataclass(frozen=True)
class Mishaps:
    """How often things go wrong by chance."""

    trips_per_day: float = 0.0
    sticks_per_day: float = 0.0
    failed_start_share: float = 0.0


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    unit: str
    from_s: float
    until_s: float
    """Infinite where it lasts until the unit is next told to start."""


class SimulatedPlant:
    """It takes the plant file as a table, and schedules as they are published. It gives the messages to send."""

    def __init__(self, table: Mapping[str, Any], start_s: float, seed: int, mishaps: Mishaps) -> None:
        self.engines = {unit["name"]: Engine(unit) for unit in table["units"]}
        self.batteries = {store["name"]: Battery(store) for store in table.get("storage", ())}
        self.faults: list[Fault] = []
        self.starts_to_fail = 0
        """So many of the next starts fail, whatever chance says."""
        self.now_s, self._mishaps, self._draw = start_s, mishaps, random.Random(seed)
        # Faults have draws of their own, so that they come at the same times whatever the schedules are.
        self._fault_draw, self._start_draw = random.Random(f"faults {seed}"), random.Random(f"starts {seed}")
        self._next_mishap_s = self._mishap_s()
        self._schedule: Mapping[str, Any] | None = None
        self._starts_s: list[float] = []
        self._unreported: list[Message] = []

    def follow(self, schedule: Mapping[str, Any], now_s: float) -> None:
        self.run_until(now_s)
        self._schedule = schedule
        self._starts_s = [datetime.fromisoformat(start).timestamp() for start in schedule["starts"]]
        self._obey()

    def run_until(self, until_s: float) -> None:
        while self.now_s < until_s:
            self._obey()
            next_start_s = next((start_s for start_s in self._starts_s if start_s > self.now_s), math.inf)
            end_s = min(self.now_s + _STEP_S, until_s, next_start_s)
            seconds, self.now_s = end_s - self.now_s, end_s
            for engine in self.engines.values():
                engine.run(end_s, seconds)
            for battery in self.batteries.values():
                battery.run(seconds)
            if end_s >= self._next_mishap_s:
                self._suffer_mishap()

    def trip(self, name: str, hours: float | None) -> None:
        """With `hours`, the outage is reported. Without, only the meter shows it, and the unit can start again."""
        engine, until_s = self.engines[name], self.now_s + hours * 3600 if hours else math.inf
        engine.output_mw, engine.on_line_s = 0.0, math.inf
        self.faults.append(Fault("trip", name, self.now_s, until_s))
        if hours:
            times = {"from": _instant(self.now_s), "until": _instant(until_s)}
            self._unreported.append({"type": "availability", "unit": name, "max_mw": 0, **times})

    def reports(self) -> list[Message]:
        """The outages that have not been sent yet."""
        reports, self._unreported = self._unreported, []
        return reports

    def reading(self) -> Message:
        engines = (engine for engine in self.engines.values() if not math.isnan(engine.output_mw))
        return {
            "type": "output",
            "at": _instant(self.now_s),
            "output_mw": {each.name: self._metered(each.output_mw, each.max_mw) for each in engines},
            "level_mwh": {
                each.name: self._metered(each.level_mwh, each.capacity_mwh) for each in self.batteries.values()
            },
        }

    def _metered(self, value: float, most: float) -> float:
        return round(value + self._draw.uniform(-1, 1) * _NOISE_SHARE * most, 3)

    def _obey(self) -> None:
        if (schedule := self._schedule) is None:
            return
        period = max(bisect_right(self._starts_s, self.now_s) - 1, 0)
        for name, engine in self.engines.items():
            engine.set_point_mw = schedule["units"][name][period]
            on = schedule["on"][name][period] if "on" in schedule else True
            if on != engine.told_on:
                engine.told_on = on
                if on and engine.output_mw == 0:
                    self._start(engine)
        for name, battery in self.batteries.items():
            battery.set_point_mw = schedule["storage"][name]["output_mw"][period]

    def _start(self, engine: Engine) -> None:
        engine.on_line_s, engine.stuck_until_s = self.now_s + self._draw.uniform(30, 240), -math.inf
        if self.starts_to_fail or self._start_draw.random() < self._mishaps.failed_start_share:
            self.starts_to_fail, engine.on_line_s = max(self.starts_to_fail - 1, 0), math.inf
            self.faults.append(Fault("failed start", engine.name, self.now_s, math.inf))

    def _mishap_s(self) -> float:
        per_day = self._mishaps.trips_per_day + self._mishaps.sticks_per_day
        return self.now_s + self._fault_draw.expovariate(per_day) * 86_400 if per_day else math.inf

    def _suffer_mishap(self) -> None:
        trips, sticks = self._mishaps.trips_per_day, self._mishaps.sticks_per_day
        which, kind, reported, length = (self._fault_draw.random() for _ in range(4))
        self._next_mishap_s = self._mishap_s()
        running = [each for each in self.engines.values() if each.commits and each.told_on and each.output_mw > 0]
        if not running:
            return
        engine = running[int(which * len(running))]
        if kind < trips / (trips + sticks):
            self.trip(engine.name, 0.05 + 5 * length if reported < 0.5 else None)
        else:
            engine.output_mw, engine.stuck_until_s = engine.min_mw, self.now_s + 1200 + 4200 * length
            self.faults.append(Fault("stuck", engine.name, self.now_s, engine.stuck_until_s))


def _instant(instant_s: float) -> str:
    return datetime.fromtimestamp(instant_s, UTC).isoformat()
