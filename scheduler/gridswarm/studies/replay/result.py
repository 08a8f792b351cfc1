"""A finished replay, and its JSON document."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridswarm.model.horizon import utc_text
from gridswarm.model.schedule import Schedule
from gridswarm.studies.replay.days import Day, Figures, Skipped, open_miss_cost
from gridswarm.studies.replay.stretches import joined
from gridswarm.studies.replay.study import Study

_WORST_DAYS = 3


@dataclass(frozen=True, eq=False)
class Replay:
    study: Study
    days: Sequence[Day]
    skipped: Sequence[Skipped]
    warnings: Sequence[str]
    worst: Sequence[Day] = ()
    """The `worst_days`, always with their schedules."""

    @property
    def falls_short(self) -> bool:
        whole = total(self.days)
        missing_mwh = whole.unserved_mwh, whole.surplus_mwh, whole.overload_mwh, whole.reserve_short_mwh
        return any(missing_mwh) or whole.budgets_missed > 0

    def document(self) -> dict[str, Any]:
        plant, options = self.study.plant, self.study.options
        return {
            "plant": plant.name,
            "currency": plant.currency,
            "timezone": plant.timezone,
            "method": options.solve.method,
            "seed": options.solve.seed,
            "step_minutes": options.step_minutes,
            "days": [{"day": day.day.isoformat(), **asdict(day.figures)} for day in self.days],
            "skipped": [{"day": day.day.isoformat(), "reason": day.reason} for day in self.skipped],
            "totals": asdict(total(self.days)),
            "warnings": list(self.warnings),
        } | ({"correction": self.correction} if self.correction else {})

    @cached_property
    def correction(self) -> dict[str, Any] | None:
        if not (records := [day.correction for day in self.days if day.correction]):
            return None
        from gridswarm.studies.replay.corrections import summary

        return summary(records, self.study.options.step_minutes)

    def load_document(self) -> dict[str, list[Any]]:
        """The total load of each period run, beside its day-ahead forecast."""
        load: dict[str, list[Any]] = {"starts": [], "actual_mw": [], "forecast_mw": []}
        for day in self.days:
            actual = self.study.past.actual.on(self.study.horizon(day.day))
            load["starts"] += map(utc_text, actual.horizon.starts)
            load["actual_mw"] += np.sum(list(actual.load_mw.values()), axis=0).tolist()
            load["forecast_mw"] += day.forecast_mw.tolist()
            for key, mw in (day.correction or {}).items():
                if key.endswith("_mw"):
                    load.setdefault(key, []).extend(mw)
        return load

    def schedule(self) -> Schedule:
        """What was run, without the periods of skipped days. The replay must have kept its schedules."""
        ran = joined([day.ran for day in self.days if day.ran])
        if (unpaid := open_miss_cost(ran)).any():
            # No day has paid for it yet, but it is part of this schedule's cost, as `check` works that out.
            miss_cost = ran.ledger.miss_cost.copy()
            miss_cost[-1] += unpaid
            ran = replace(ran, ledger=replace(ran.ledger, miss_cost=miss_cost))
        return replace(ran, warnings=tuple(dict.fromkeys([*ran.warnings, *self.warnings])))


def worst_days(days: Iterable[Day | Skipped]) -> list[Day]:
    """The few that fell furthest short, and then those furthest above hindsight. The worst comes first."""

    def rank(day: Day) -> tuple[float, ...]:
        ran = day.figures
        missing = ran.unserved_mwh + ran.surplus_mwh, ran.overload_mwh, ran.reserve_short_mwh, ran.budgets_missed
        return *missing, ran.realised_cost - ran.hindsight_cost

    return sorted((day for day in days if isinstance(day, Day)), key=rank, reverse=True)[:_WORST_DAYS]


def total(days: Sequence[Day]) -> Figures:
    """Sums, but for the forecast error, which is weighted by load."""
    added = [field.name for field in fields(Figures) if field.name not in ("forecast_error", "fallback")]
    sums = {name: sum(getattr(day.figures, name) for day in days) for name in added}
    weight_mwh = sum(abs(day.figures.load_mwh) for day in days)
    error_mwh = sum((day.figures.forecast_error or 0.0) * abs(day.figures.load_mwh) for day in days)
    fallback = next((day.figures.fallback for day in days if day.figures.fallback), None)
    return Figures(**sums, fallback=fallback, forecast_error=error_mwh / weight_mwh if weight_mwh else None)
