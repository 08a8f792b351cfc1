"""Forecast errors on real load, beside a seasonal naive forecast and statsforecast's MSTL.

Each argument is a CSV file of hourly UTC stamps at the hour's end, actual load and the operator's forecast.
"""

import sys
import time
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from statsforecast.models import MSTL

from benchmarks.figures import publish
from gridswarm.forecast.forecaster import make_forecast
from gridswarm.formats.load import LoadOptions, read_load
from gridswarm.model.horizon import Horizon
from gridswarm.model.series import Series

HISTORY_H, AHEAD_H, ORIGINS = 8 * 168, 24, 30
ZONE = ZoneInfo("America/New_York")


def read(path: Path) -> tuple[Horizon, np.ndarray, np.ndarray]:
    with path.open(encoding="utf-8") as file:
        _, actual, given = file.readline().strip().split(",")
    options = LoadOptions(column=(f"actual={actual}", f"given={given}"), timezone="UTC", stamps="end")
    series = read_load(path, None, options).newest
    return series.horizon, series.load_mw["actual"], series.load_mw["given"]


def own(periods: Horizon, actual_mw, given_mw, now: int):
    horizon = Horizon(periods.edges_s[now : now + AHEAD_H + 1], periods.step_minutes)
    given = None if given_mw is None else Series(periods, {"load": given_mw})
    made = make_forecast(
        Series(periods, {"load": actual_mw}), given, horizon, horizon.start, ZONE, quantiles=(0.05, 0.95)
    )
    return made.load["load"].mw, *made.load["load"].quantiles_mw.values()


def mstl(past_mw):
    made = MSTL(season_length=[24, 168]).forecast(past_mw, AHEAD_H, level=[90])
    return made["mean"], made["lo-90"], made["hi-90"]


def error_rows(path: Path):
    periods, actual_mw, given_mw = read(path)
    # MSTL takes no holes, and a false value in the day ahead could not be scored.
    drawn = np.random.default_rng(0).permutation(np.arange(HISTORY_H, len(periods) - AHEAD_H))
    plausible = np.abs(given_mw / actual_mw - 1) < 0.4
    origins = [now for now in drawn[:5000] if plausible[now - HISTORY_H : now + AHEAD_H].all()][:ORIGINS]
    truth_mw = np.array([actual_mw[now : now + AHEAD_H] for now in origins])
    methods = {
        "A week before": lambda now: [actual_mw[now - 168 : now - 168 + AHEAD_H]],
        "MSTL": lambda now: mstl(actual_mw[now - HISTORY_H : now]),
        "gridswarm, from history": lambda now: own(periods, actual_mw, None, now),
        "The operator": lambda now: [given_mw[now : now + AHEAD_H]],
        "gridswarm, correcting it": lambda now: own(periods, actual_mw, given_mw, now),
    }
    for name, method in methods.items():
        began_s = time.process_time()
        mw, *band_mw = np.array([method(now) for now in origins]).transpose(1, 0, 2)
        cpu_ms = 1000 * (time.process_time() - began_s) / len(origins)
        error = np.abs(mw / truth_mw - 1)
        more = (
            [f"{((band_mw[0] <= truth_mw) & (truth_mw <= band_mw[1])).mean():.0%}", f"{cpu_ms:.0f}"]
            if band_mw
            else ["", ""]
        )
        yield [path.stem, name, f"{error[:, :3].mean():.2%}", f"{error.mean():.2%}", *more]


if __name__ == "__main__":
    rows = [row for word in sys.argv[1:] if word != "--write" for row in error_rows(Path(word))]
    publish("forecasts", ["Load", "Method", "Error, 3 h", "Error, 24 h", "Band holds", "CPU, ms"], rows)
