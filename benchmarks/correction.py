"""What correcting the forecast buys over a replayed year, and the CPU time that it adds to a re-dispatch.

The argument is a CSV file as for `benchmarks.forecasts`. Its last year is scaled onto a synthetic plant.
A number after it replays only that many of the last days.
"""

import sys
import time
from datetime import timedelta
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.figures import publish
from gridswarm import LoadOptions, plant_from_tables, read_load
from gridswarm.model.events import Forecast, Metered
from gridswarm.model.series import Series
from gridswarm.rolling.dispatcher import Dispatcher, RollingOptions
from gridswarm.studies.replay.past import forecast_news
from gridswarm.studies.replay.run import run_replay
from gridswarm.studies.replay.study import Source, plan_study
from tests.support.histories import FIRST, history

PEAK_MW, STEP_MINUTES, HORIZON_H, DAYS = 100, 240, 12, 365


def engine(name, max_mw, linear, **commitment):
    cost = {"fixed": 12 * max_mw, "linear": linear}
    return {"name": name, "min_mw": 0.35 * max_mw, "max_mw": max_mw, "cost": cost, "commitment": commitment}


PLANT = {
    "name": "three engines and a turbine",
    "timezone": "America/New_York",
    "units": [
        {"name": "base", "min_mw": 0, "max_mw": 45, "cost": {"linear": 40}},
        engine("first", 20, 60, start_cost=500, min_up_h=8, notice_h=4),
        engine("second", 20, 65, start_cost=500, min_up_h=8, notice_h=4),
        engine("third", 15, 70, start_cost=400, min_up_h=8, notice_h=4),
        {"name": "turbine", "min_mw": 0, "max_mw": 3, "cost": {"linear": 250}},
    ],
}


def year_rows(path: Path, count: int):
    with path.open(encoding="utf-8") as file:
        _, actual, given = file.readline().strip().split(",")
    options = LoadOptions(column=(f"actual={actual}", f"given={given}"), timezone="UTC", stamps="end", fill_gaps=24)
    both = read_load(path, None, options).newest
    scale = PEAK_MW / np.nanmax(both.load_mw["actual"][-DAYS * 24 :])
    actual, given = (Series(both.horizon, {"system": both.load_mw[name] * scale}) for name in ("actual", "given"))

    def why_missing(day):
        return "A hole." if any(np.isnan(each.on(day).load_mw["system"]).any() for each in (actual, given)) else None

    source = Source(path.name, actual, forecast_news([given]), why_missing)
    last = both.horizon.end.date() - timedelta(days=2)
    for name, correct in (("As given", False), ("Corrected", True)):
        days = last - timedelta(days=count - 1), last
        study = plan_study(plant_from_tables(PLANT), source, (), *days, STEP_MINUTES, HORIZON_H, correct=correct)
        began_s = time.process_time()
        document = run_replay(study, jobs=1).document()
        totals = document["totals"]
        print(f"{name}: {days[0]} to {days[1]}, {time.process_time() - began_s:.0f} s of CPU", file=sys.stderr)
        figures = (f"{totals[key]:,.0f}" for key in ("realised_cost", "load_mwh", "unserved_mwh"))
        yield [name, len(document["days"]), f"{totals['forecast_error']:.2%}", *figures]


def time_row(step_minutes: int):
    """The CPU time of building a re-dispatch's problem with nine weeks of readings, less that without correction."""
    periods, actual_mw, given_mw = history(68, step_minutes)
    plant = plant_from_tables({"name": "one", "timezone": "Europe/Berlin", "units": PLANT["units"][:1]})
    per_day, times_ms = 1440 // step_minutes, {}
    for correct in (False, True):
        dispatcher = Dispatcher(plant, RollingOptions(step_minutes, correct=correct))
        for day in range(68):
            values = {"system": given_mw[day * per_day : (day + 1) * per_day].tolist()}
            start = FIRST + timedelta(days=day)
            dispatcher.facts.add(day + 1, Forecast(start=start, step_minutes=step_minutes, load_mw=values))
        for period, now in enumerate(periods.starts[: 66 * per_day]):
            dispatcher.facts.add(100 + period, Metered(at=now, load_mw={"system": float(actual_mw[period])}))
            if period >= 62 * per_day and period % (per_day // 6) == per_day // 12:
                for kind in ("fit" if period % per_day == per_day // 12 else "period", "again"):
                    began_s = time.process_time()
                    dispatcher.task(now, "period")
                    times_ms.setdefault((correct, kind), []).append(1000 * (time.process_time() - began_s))
    added_ms = (median(times_ms[True, kind]) - median(times_ms[False, kind]) for kind in ("again", "period", "fit"))
    return [step_minutes, *(f"{ms:.0f}" for ms in added_ms)]


if __name__ == "__main__":
    header = ["Step, minutes", "Within a period, ms", "A period's first, ms", "A day's first, ms"]
    publish("correction", header, map(time_row, (60, 15, 5)))
    if words := [word for word in sys.argv[1:] if word != "--write"]:
        header = ["Forecast", "Days", "Day-ahead error", "Cost, $", "Load, MWh", "Unserved, MWh"]
        publish("corrected-year", header, year_rows(Path(words[0]), int(words[1]) if words[1:] else DAYS))
