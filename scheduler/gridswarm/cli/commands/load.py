"""`gridswarm load`: shows how a load file is read."""

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridswarm.cli.options import Day, Json, Reading, Step
from gridswarm.cli.output import echo, line_width, paragraph, print_json, print_table, warn
from gridswarm.formats.wording import counted

if TYPE_CHECKING:
    from gridswarm.formats.load import Load
    from gridswarm.model.arrays import Floats
    from gridswarm.model.series import Series

_CHART_ROWS = 6
_MOST_SERIES = 20


def load(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A load file: CSV, TSV, a workbook, JSON or Parquet.")],
    *,
    plant: Annotated[
        str | None,
        typer.Option("--plant", metavar="PLANT", help="Read it for this plant: its zone, areas and profiles."),
    ] = None,
    day: Day = None,
    step: Step = None,
    as_json: Json = False,
    reading: Reading,
) -> None:
    """Show how a load file is read: what was taken for time, zone and unit, the holes, and a small chart.

    Without --plant, stamps that name no zone are UTC unless --timezone says otherwise.
    """
    from gridswarm.formats.load import read_load
    from gridswarm.formats.plant_file import read_plant
    from gridswarm.model.errors import InputError

    read = read_load(file, read_plant(plant) if plant else None, reading, day)
    horizon, whole = read.horizon(day, step), read.newest.horizon
    if horizon.end <= whole.start or horizon.start >= whole.end:
        raise InputError(str(read.why_missing(horizon)))
    series = read.finest.on(horizon)
    warn(*read.warnings)
    if as_json:
        print_json(_document(read, series))
    else:
        _print_summary(read, series)


def _document(read: "Load", series: "Series") -> dict[str, Any]:
    import numpy as np

    def values(mw: "Floats") -> list[float | None]:
        return [None if math.isnan(value) else value for value in mw.tolist()]

    return {
        "starts": np.datetime_as_string(series.horizon.edges_s[:-1].astype("datetime64[s]"), timezone="UTC").tolist(),
        "step_minutes": series.horizon.step_minutes,
        "load_mw": {name: values(mw) for name, mw in series.load_mw.items()},
        "profiles_mw": {name: values(mw) for name, mw in series.profiles_mw.items()},
        "notes": list(read.notes),
        "warnings": list(read.warnings),
    }


def _print_summary(read: "Load", series: "Series") -> None:
    import numpy as np

    from gridswarm.model.horizon import local_text

    horizon = series.horizon
    first, end = (local_text(edge_s, read.zone) for edge_s in horizon.edges_s[[0, -1]])
    issues = f", issued at {counted(len(read.vintages), 'time')}" if series.issued_at else ""
    paragraph(f"{counted(len(horizon), 'period')} of {horizon.step_minutes} minutes, {first} to {end}{issues}.")
    for remark in read.notes:
        paragraph(f"- {remark}")
    rows = []
    for name, mw in [*series.load_mw.items(), *series.profiles_mw.items()][:_MOST_SERIES]:
        known = mw[~np.isnan(mw)]
        figures = [_mw_text(of(known)) if len(known) else "-" for of in (np.min, np.mean, np.max)]
        mwh = "price" if name in read.price_names else f"{np.nansum(mw * horizon.hours):,.0f}"
        rows.append([name, *figures, mwh, f"{len(mw) - len(known):,}"])
    echo()
    print_table(["Series", "Lowest MW", "Mean MW", "Peak MW", "MWh", "Holes"], rows)
    if more := len(series.load_mw) + len(series.profiles_mw) - len(rows):
        echo(f"... and {more:,} more.")
    total_mw = np.sum(list(series.load_mw.values()), axis=0)
    if len(horizon) > 1 and not np.isnan(total_mw).all():
        echo("\n" + _chart(total_mw, first[:16], end[:16]))


def _mw_text(mw: float) -> str:
    return f"{mw:,.0f}" if abs(mw) >= 1000 else f"{mw:.4g}"


def _chart(mw: "Floats", first: str, end: str) -> str:
    """The total as bars, each the mean of its periods, with ? under those that have a hole."""
    import numpy as np

    room = line_width() - 14
    parts = np.array_split(np.repeat(mw, max(room // len(mw), 1)), min(room, len(mw) * max(room // len(mw), 1)))
    known = [part[~np.isnan(part)] for part in parts]
    means = np.array([part.mean() if len(part) else np.nan for part in known])
    low, high = np.nanmin(means), np.nanmax(means)
    eighths = np.nan_to_num(1 + np.round((means - low) / (high - low or 1) * (8 * _CHART_ROWS - 1))).astype(int)
    blocks = " ▁▂▃▄▅▆▇█" if "utf" in (sys.stdout.encoding or "").lower() else " ____####"
    labels = {_CHART_ROWS - 1: f"{_mw_text(high)} MW", 0: f"{_mw_text(low)} MW"}
    lines = [
        f"{labels.get(row, ''):>12} " + "".join(blocks[height] for height in (eighths - 8 * row).clip(0, 8))
        for row in reversed(range(_CHART_ROWS))
    ]
    holes = "".join("?" if np.isnan(part).any() else " " for part in parts)
    lines += [f"{'holes':>12} {holes}"] * ("?" in holes) + [f"{'':12} {first}{end:>{max(len(parts) - 16, 17)}}"]
    return "\n".join(line.rstrip() for line in lines)
