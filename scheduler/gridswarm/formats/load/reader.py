"""The steps from a load file to its series."""

import os
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.formats.days import DaySource, day_from
from gridswarm.formats.load.files.opening import open_sheets
from gridswarm.formats.load.files.sheets import Sheet
from gridswarm.formats.load.limits import MAX_FILE_BYTES, MAX_VALUES, refuse_far_day
from gridswarm.formats.load.options import LoadOptions
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.result import Load
from gridswarm.formats.load.series.assembly import Assembly
from gridswarm.formats.load.series.placing import place
from gridswarm.formats.load.series.plausibility import doubts
from gridswarm.formats.load.series.power import unit_of
from gridswarm.formats.load.series.screen import without_missing_codes
from gridswarm.formats.load.series.selection import TOTAL, Pick, Selection, named_columns
from gridswarm.formats.load.tables.header import find_table
from gridswarm.formats.load.tables.layout import period_per_row, rows_where, tells_time
from gridswarm.formats.load.tables.numbers import NumberReader
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.time_columns import find_time_columns
from gridswarm.formats.load.times.timeline import Timeline
from gridswarm.formats.load.times.undated import warn_of_dates_elsewhere
from gridswarm.formats.text import read_bytes
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.plant import Plant


def read_load(
    source: Any,
    plant: Plant | None,
    options: LoadOptions | None = None,
    day: DaySource = None,
    *,
    partial: bool = False,
    name: str | None = None,
) -> Load:
    """Read a path, a file's bytes, a pandas object, a mapping of columns or a sequence of hourly MW.

    Rows without a date begin on `day`, by default tomorrow. With `partial`, the source may hold only some of the
    plant's areas and profiles. `name` stands for the source in messages.
    """
    return _read(source, plant, options or LoadOptions(), day, partial, name, None)


def read_forecast(
    source: Any, plant: Plant, options: LoadOptions, now: datetime, day: date | None = None, name: str | None = None
) -> Load:
    """A file for the service, whose clock says `now`. It may hold only some of the areas and profiles."""
    day = day or now.astimezone(plant.zone).date() + timedelta(days=1)
    return _read(source, plant, options, day, True, name, now)


def _read(
    source: Any,
    plant: Plant | None,
    options: LoadOptions,
    day: DaySource,
    partial: bool,
    name: str | None,
    now: datetime | None,
) -> Load:
    remarks = Remarks()
    zone = plant.zone if plant else ZoneInfo(options.timezone or "UTC")
    day = day_from(day) or datetime.now(zone).date() + timedelta(days=1)
    refuse_far_day(day)
    time_name = next((text[5:] for text in options.column if text.startswith("time=")), None)
    options = options.model_copy(update={"column": tuple(t for t in options.column if not t.startswith("time="))})
    table = _open(source, name, options, remarks)
    table = rows_where(table, options.where, remarks)
    table = period_per_row(table, named_columns(table, plant, options.column), remarks)
    chosen = table.require(time_name, "--column time=") if time_name else None
    time_columns = find_time_columns(table, named_columns(table, plant, options.column), chosen)
    timeline = Timeline(table, time_columns, options, zone, day, remarks, now)
    timeline.refuse_timeless(named_columns(table, plant, options.column))
    selection = Selection(table, time_columns, plant, partial, remarks)
    picks = selection.picks(options.column)
    values, units = _values(table, picks, plant, options, remarks)
    horizon, vintages, dated = place(timeline, picks, values, [unit or "MW" for unit in units], selection.area)
    if not dated:
        warn_of_dates_elsewhere(table, {pick.column for pick in picks}, day, remarks)
    load = Assembly(table.source, picks, plant, zone, options, remarks).load(horizon, vintages, dated)
    # What a program hands over is in MW by agreement.
    warnings = doubts(load, plant, options, all(units) or table.hourly, partial)
    return replace(load, warnings=(*load.warnings, *warnings))


def _open(source: Any, name: str | None, options: LoadOptions, remarks: Remarks) -> Table:
    if isinstance(source, str | os.PathLike):
        name, source = name or str(source), read_bytes(source, "load file", MAX_FILE_BYTES)
    name = name or "The load"
    if isinstance(source, bytes) and not source.startswith(b"PAR1"):
        sheets = open_sheets(source, name, remarks, options.encoding, options.sheet)
        return find_table(sheets[0] if len(sheets) == 1 else _load_sheet(sheets, name, options, remarks), remarks)
    from gridswarm.formats.load.tables.frames import object_table, parquet_table

    return parquet_table(source, name) if isinstance(source, bytes) else object_table(source, name)


def _load_sheet(sheets: list[Sheet], source: str, options: LoadOptions, remarks: Remarks) -> Sheet:
    """The only sheet that has times, and the columns asked for."""
    fitting = []
    for sheet in sheets:
        try:
            table = period_per_row(find_table(sheet, Remarks()), set(), Remarks())
            named = named_columns(table, None, options.column)
        except InputError:
            continue
        if any(tells_time(table, column) for column in table.columns) and (named or not options.column):
            fitting.append((sheet, len(table)))
    # A cover sheet often has a date on it.
    fitting = [(sheet, rows) for sheet, rows in fitting if rows > 3] or fitting
    if len(fitting) != 1:
        names = [sheet.name for sheet, _ in fitting] or [sheet.name for sheet in sheets]
        raise InputError(f"{source} does not show which sheet has the load. Pass --sheet with one of {listed(names)}.")
    remarks.notes.append(f"The sheet is {quoted(fitting[0][0].name)}.")
    return fitting[0][0]


def _values(
    table: Table, picks: list[Pick], plant: Plant | None, options: LoadOptions, remarks: Remarks
) -> tuple[Floats, list[str | None]]:
    """The numbers by pick and row, NaN in the rows of other series, and each pick's unit if one is named."""
    if len(picks) * len(table) > MAX_VALUES:
        raise InputError(f"{table.source} is past the limit of {MAX_VALUES:,} values. Split or cut it.")
    values, units = np.full((len(picks), len(table)), np.nan), []
    numbers = NumberReader(table, options.decimal, remarks)
    read: dict[int, tuple[Floats, set[str]]] = {}
    for pick, pick_values in zip(picks, values, strict=True):
        read = {pick.column: read.get(pick.column) or numbers.read(pick.column)}
        column_values, cell_units = read[pick.column]
        rows = pick.rows(table)
        pick_values[rows] = without_missing_codes(column_values[rows])
        units.append(unit_of(table, pick, cell_units, options, plant is not None))
    if np.isnan(values).all():
        raise InputError(f"{table.source} has no values in {picks[0].describe(table)}. Fill it, or pass --column NAME.")
    for pick, unit in zip(picks[:8], (unit or "MW" for unit in units), strict=False):
        what = (
            "The load" if pick.name == TOTAL or not plant else f"{'Profile' if pick.profile else 'Area'} {pick.name!r}"
        )
        remarks.notes.append(f"{what} is {pick.describe(table)}, in {unit}{' per period' * unit.endswith('h')}.")
    if len(picks) > 8:
        remarks.notes.append(f"{len(picks) - 8:,} more series are read likewise.")
    return values, units
