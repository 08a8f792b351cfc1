"""From a table's rows to MW by period and vintage."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from gridswarm.formats.load.cells.headings import UNITS
from gridswarm.formats.load.limits import LAST_YEAR, MAX_VALUES, MAX_VINTAGES
from gridswarm.formats.load.remarks import Remarks
from gridswarm.formats.load.series.selection import Pick
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.clashes import notice_foreign_change, refuse_twins
from gridswarm.formats.load.times.clock import Clock, first_pass_s
from gridswarm.formats.load.times.row_periods import (
    RowPeriods,
    extra_readings,
    lay_out,
    listed_price_days,
    rows_at_own_step,
    step_of,
)
from gridswarm.formats.load.times.timeline import Timeline
from gridswarm.formats.load.times.wall import WallTimes
from gridswarm.formats.load.times.zones import DAY_S
from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon


@dataclass(frozen=True)
class Vintage:
    issued_at: datetime | None
    first: int
    """Its first period in the whole file's horizon."""
    mw: Floats
    """By pick and period."""


@dataclass(frozen=True)
class _Rows:
    table: Table
    times: WallTimes
    values: Floats
    """By pick and row."""
    series: Ints
    """Which pick of a long table a row belongs to."""
    issued_s: Ints

    @property
    def valued(self) -> Flags:
        return np.asarray(~np.isnan(self.values).all(axis=0))

    def keep(self, rows: Flags) -> "_Rows":
        if not rows.any():
            raise InputError(f"{self.table.source} has no row with both a time and a value. Fill them in.")
        if rows.all():
            return self
        arrays = {name: value[rows] for name, value in vars(self.times).items() if isinstance(value, np.ndarray)}
        times = replace(self.times, **arrays)  # type: ignore[arg-type]
        return _Rows(self.table.keep(rows), times, self.values[:, rows], self.series[rows], self.issued_s[rows])


def place(
    timeline: Timeline, picks: list[Pick], values: Floats, units: list[str], area: str | None, only_prices: bool
) -> tuple[Horizon, list[Vintage], bool]:
    """The whole file's periods, its vintages, and whether its rows are dated. `area` is as in `Selection.area`."""
    remarks, zone = timeline.remarks, timeline.plant_zone
    rows = _timed_rows(timeline, picks, values)
    if only_prices and (held_days := listed_price_days(rows.times)) is not None:
        rows = replace(rows, times=replace(rows.times, step_s=DAY_S, held_days=held_days))
    step_s = step_of(rows.times, rows.table.source)
    if (extra := extra_readings(rows.times, step_s)).any():
        first = rows.table.place(int(np.argmax(extra)))
        remarks.warnings.append(f"{first}: {extra.sum():,} reading(s) between the regular ones were left out.")
        rows = rows.keep(~extra)
    vintage = np.unique(rows.issued_s, return_inverse=True)[1]
    groups, sample = vintage * (len(picks) + 1) + rows.series, np.fmax.reduce(rows.values, axis=0)
    starts_s, real = Clock(rows.table, rows.times, step_s, groups, sample, remarks).starts()
    rows, starts_s, vintage = rows.keep(real), starts_s[real], vintage[real]
    periods = lay_out(rows.table, starts_s, rows.times, step_s, [zone, rows.times.zone], remarks)

    unused = timeline.columns.every - set(
        timeline.columns.unused + timeline.columns.stamp[1:] + timeline.columns.date[1:]
    )
    others = sorted(set(rows.table.columns) - unused - {pick.column for pick in picks})
    slots, repeats = vintage * len(periods.horizon) + periods.first, 0
    for row_values in rows.values:
        own = np.flatnonzero(~np.isnan(row_values))
        repeats = max(repeats, refuse_twins(rows.table, rows.times, step_s, own, slots[own], row_values, others, area))
    if repeats:
        remarks.warnings.append(f"{rows.table.source}: {repeats:,} row(s) only repeat another, and count once.")
    zone_given = bool(timeline.options.timezone) or rows.times.zone is UTC
    notice_foreign_change(rows.table, rows.times, starts_s, step_s, zone_given, remarks)
    _note_zone(rows.times, remarks)

    hours = (periods.horizon.edges_s[periods.first + periods.count] - periods.horizon.edges_s[periods.first]) / 3600
    for row_values, unit in zip(rows.values, units, strict=True):
        factor, is_energy = UNITS[unit]
        with np.errstate(over="ignore"):
            row_values *= factor / hours if is_energy else factor
    return periods.horizon, _vintages(rows, periods, bool(timeline.columns.issued)), rows.times.dated


def _timed_rows(timeline: Timeline, picks: list[Pick], values: Floats) -> _Rows:
    table = timeline.table
    series = np.zeros(len(table), np.int64)
    for number, pick in enumerate(picks, 1):
        if pick.key:
            series[pick.rows(table)] = number
    valued = np.asarray(~np.isnan(values).all(axis=0))
    times, issues = timeline.periods(valued & (np.nan_to_num(values) != 0).any(axis=0)), timeline.issues()
    for row in np.flatnonzero(valued & ~times.timed).tolist():
        if not np.nan_to_num(values[:, row]).any() and times.step_s:
            continue
        if times.timed[row:].any() or not times.timed.any():
            raise InputError(f"{table.place(row)}: this row has a value but no time. Add the time, or remove the row.")
        timeline.remarks.warnings.append(f"{table.place(row)}: the last rows have no time, and were taken for totals.")
        break
    if (far := times.timed & (times.wall_s > (LAST_YEAR - 1968) * 365 * DAY_S)).any():
        raise InputError(f"{table.place(int(np.argmax(far)))}: this period is after the year {LAST_YEAR}. Correct it.")
    wanted, issued_s = times.timed & ((series > 0) | (not all(pick.key for pick in picks))), np.zeros_like(series)
    if issues:
        if (unissued := wanted & valued & ~issues.timed).any():
            place = table.place(int(np.argmax(unissued)), timeline.columns.issued[0])
            raise InputError(f"{place}: the issue time is missing. Fill it in, or remove the column.")
        wanted &= issues.timed
        issued_s = first_pass_s(issues, np.where(issues.timed, issues.wall_s, issues.wall_s.max()))
    rows = _Rows(table, times, values, series, issued_s).keep(wanted)
    own_step = rows_at_own_step(rows.times, rows.valued)
    if not own_step.all():
        timeline.remarks.notes.append("The values come at a longer step than the rows; the rows between are empty.")
    return rows.keep(own_step)


def _note_zone(times: WallTimes, remarks: Remarks) -> None:
    if np.isnan(times.offset_s).any():
        remarks.notes.append(f"Times that name no zone are in {times.zone}.")
    elif times.dated and not times.step_s:
        remarks.notes.append("The stamps name their own zone.")


def _vintages(rows: _Rows, periods: RowPeriods, issued: bool) -> list[Vintage]:
    """All vintages lie end to end in one array, each from its first period to its last."""
    issues_s, vintage = np.unique(rows.issued_s, return_inverse=True)
    first, end = np.full(len(issues_s), len(periods.horizon)), np.zeros(len(issues_s), np.int64)
    np.minimum.at(first, vintage, periods.first)
    np.maximum.at(end, vintage, periods.first + periods.count)
    ends = np.cumsum(end - first)
    if len(issues_s) > MAX_VINTAGES or max(ends[-1], len(periods.horizon)) * len(rows.values) > MAX_VALUES:
        raise InputError(
            f"{rows.table.source} is past the limit of {MAX_VALUES:,} values, holes included, or {MAX_VINTAGES:,} "
            "issue times. Split it, or check it for a mistyped date."
        )
    mw = np.full((len(rows.values), ends[-1]), np.nan)
    row = np.repeat(np.arange(len(periods.count)), periods.count)
    within = np.arange(len(row)) - (np.cumsum(periods.count) - periods.count)[row]
    slots = ((ends - end)[vintage] + periods.first)[row] + within
    for pick_mw, row_mw in zip(mw, rows.values, strict=True):
        known = ~np.isnan(row_mw[row])
        pick_mw[slots[known]] = row_mw[row[known]]
    return [
        Vintage(datetime.fromtimestamp(at_s, UTC) if issued else None, start, part)
        for at_s, start, part in zip(issues_s.tolist(), first.tolist(), np.split(mw, ends[:-1], axis=1), strict=True)
    ]
