"""Charts with a row for each unit, painted by its state in each period."""

from collections.abc import Mapping

import numpy as np

from gridswarm.model.arrays import Ints
from gridswarm.report.blocks import View
from gridswarm.report.charts import Chart, Trace, trace
from gridswarm.report.palette import Paint

_ROWS_IN_VIEW = 25


def state_views(kinds: Mapping[str, Paint], names: list[str], states: Ints) -> list[View]:
    """`states` are positions in `kinds`, by period and unit. Many units are counted, and shown some at a time."""
    views = []
    for first in range(0, len(names), _ROWS_IN_VIEW):
        some = slice(first, first + _ROWS_IN_VIEW)
        views.append(View(f"{names[some][0]} to {names[some][-1]}", [_rows_chart(kinds, names[some], states[:, some])]))
    if len(views) > 2:
        views.insert(0, View(f"All {len(names):,}, counted", [_count_chart(kinds, states)]))
    return views


def _rows_chart(kinds: Mapping[str, Paint], names: list[str], states: Ints) -> Chart:
    present, position = np.unique(states, return_inverse=True)
    digits = (position.reshape(states.shape).T + ord("0")).astype(np.uint8)
    traces = [Trace(name, "stack", paint, []) for state, (name, paint) in enumerate(kinds.items()) if state in present]
    return Chart(
        "states", "", traces, rows=[(name, row.tobytes().decode()) for name, row in zip(names, digits, strict=True)]
    )


def _count_chart(kinds: Mapping[str, Paint], states: Ints) -> Chart:
    traces = [
        trace(name, "stack", paint, counts)
        for state, (name, paint) in enumerate(kinds.items())
        if (counts := (states == state).sum(axis=1)).any()
    ]
    return Chart("time", "", sorted(traces, key=lambda one: one.name == "Off"), "units", tall=True, from_zero=True)
