"""A forecast beside its correction, its band and the actual load, and the errors by lead time."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Cell, Table
from gridswarm.report.charts import Trace, trace

_LEADS_SHOWN_H = (1, 2, 3, 6, 12, 24, 48)


def correction_traces(
    forecast_mw: ArrayLike, corrected_mw: ArrayLike, low_mw: ArrayLike, high_mw: ArrayLike, actual_mw: ArrayLike
) -> list[Trace]:
    """Those with no known value are left out."""
    traces = [
        trace("Forecast", "line", palette.ORANGE, forecast_mw),
        trace("Corrected", "line", palette.TEAL, corrected_mw),
        trace("5% quantile", "dash", palette.GREY, low_mw),
        trace("95% quantile", "dash", palette.GREY, high_mw),
        trace("Actual", "line", palette.BLUE, actual_mw),
    ]
    return [each for each in traces if any(mw is not None for mw in each.y)]


def lead_table(errors: Sequence[Mapping[str, Any]], title: str) -> list[Block]:
    """Each entry has `lead_h`, `forecast_mw`, `corrected_mw`, and perhaps `within_band`."""
    if not errors:
        return []
    shown = [each for each in errors if each["lead_h"] in _LEADS_SHOWN_H or each is errors[0] or each is errors[-1]]
    has_band = "within_band" in errors[0]
    rows: list[list[str | Cell]] = [
        [
            f"{each['lead_h']:.4g} h",
            *(words.number(each[key], 2) for key in ("forecast_mw", "corrected_mw")),
            *[words.percent(each.get("within_band"), 0)] * has_band,
        ]
        for each in shown
    ]
    return [Table(["Lead time", "Forecast, MW", "Corrected, MW", *["Within the band"] * has_band], rows, title)]
