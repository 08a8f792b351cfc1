"""Reads anyone's schedule from a CSV file or a workbook, with the load reader's knowledge of how people save tables."""

from datetime import date

import numpy as np

from gridswarm.formats.cells import text_cell
from gridswarm.formats.load import LoadOptions
from gridswarm.formats.load.cells.headings import units_in
from gridswarm.formats.load.files.opening import open_sheets
from gridswarm.formats.load.files.sheets import clean
from gridswarm.formats.load.remarks import Remarks, listed
from gridswarm.formats.load.tables.header import find_table
from gridswarm.formats.load.tables.numbers import NumberReader
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.clock import Clock
from gridswarm.formats.load.times.row_periods import step_of
from gridswarm.formats.load.times.time_columns import find_time_columns
from gridswarm.formats.load.times.timeline import Timeline
from gridswarm.formats.refusals import nearest, shown
from gridswarm.formats.schedule_stated import StatedSchedule
from gridswarm.formats.schedule_table import element_names, on_column
from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.errors import InputError
from gridswarm.model.limits import MAX_MW
from gridswarm.model.plant import Plant

# Rows that are only numbered are put in order on a day on which no clock changes, and then take the load's times.
_ANY_DAY = date(2001, 1, 15)
_WRITE_THE_MW = "Write the MW, 0 for none."


def schedule_from_table(data: bytes, plant: Plant, source: str, options: LoadOptions) -> StatedSchedule:
    """Times that name no zone are the plant's. The sheet called Schedule is read, or else the first."""
    remarks = Remarks()
    sheets = open_sheets(data, source, remarks, options.encoding, None)
    table = find_table(
        next((sheet for sheet in sheets if sheet.name == "Schedule"), sheets[0]),
        remarks,
        "a column of MW for each unit",
    )
    names = element_names(plant)
    columns = _element_columns(table, names)
    switches = {unit.name: table.find(on_column(unit.name)) for unit in plant.units if unit.commitment}
    on_columns = {name: column for name, column in switches.items() if column is not None and column not in columns}
    used = [*columns, *on_columns.values()]

    time_columns = find_time_columns(table, set(used))
    if not time_columns.found or time_columns.issued:
        raise InputError(f"{source} does not show its periods. Give it one column `time`, or `hour` with 1, 2, 3...")
    if others := [table.headings[c] for c in sorted(set(table.columns) - set(used) - time_columns.every)]:
        remarks.warnings.append(f"{source}: the plant has no {listed(others, 8)}, so these columns are passed over.")
    table = _without_units_row(table, used)
    numbers = NumberReader(table, options.decimal, remarks, _WRITE_THE_MW)
    values = np.array([_numbers(numbers, *pair) for pair in zip(used, [*names, *on_columns], strict=True)])
    timeline = Timeline(table, time_columns, options, plant.zone, _ANY_DAY, remarks)
    starts_s, step_s, dated = _starts_s(timeline, values[0])
    order = np.argsort(starts_s, kind="stable")
    if not dated and (uneven := np.diff(starts_s[order]) != step_s).any():
        place = table.place(int(order[1:][uneven][0]))
        raise InputError(f"{place}: this period does not follow the one before. Give each period once.")
    mw, flags = np.split(values[:, order], [len(columns)])
    on = dict(zip(on_columns, flags != 0, strict=True))
    return StatedSchedule(source, mw.T, starts_s[order] if dated else None, on, warnings=tuple(remarks.warnings))


def _starts_s(timeline: Timeline, mw: Floats) -> tuple[Ints, int, bool]:
    """Each row's start, the usual step, and whether rows are dated. Periods may differ in length."""
    table = timeline.table
    times = timeline.periods(np.ones(len(table), dtype=np.bool_))
    if not times.timed.all():
        raise InputError(f"{table.place(int(times.timed.argmin()))}: this row has no time. Add it, or remove the row.")
    one_series = np.zeros(len(table), dtype=np.int64)
    clock = Clock(table, times, step_of(times, table.source), one_series, mw, timeline.remarks)
    starts_s, real = clock.starts()
    if not real.all():
        raise InputError(f"{table.place(int(real.argmin()))}: the clocks skip this time. Remove the row.")
    return starts_s, clock.step_s, times.dated


def _element_columns(table: Table, names: list[str]) -> list[int]:
    # In the order that we write, even a unit called "time" is unambiguous.
    own, further = list(table.headings[1 : len(names) + 1]), table.headings[len(names) + 1 :]
    if own in ([*map(clean, names)], [clean(text_cell(name)) for name in names]) and set(own).isdisjoint(further):
        return list(range(1, len(names) + 1))
    found = {name: _find(table, name) for name in names}
    columns = [column for column in found.values() if column is not None]
    spare = [table.headings[column] for column in sorted(set(table.columns) - set(columns))]
    problems = []
    for name in [name for name, column in found.items() if column is None][:20]:
        meant = nearest(name, spare)
        remedy = f"Rename {shown(meant)}, if that is it." if meant else "Add one with its MW."
        problems.append(f"{table.source} has no column for {shown(name)}. {remedy}")
    if len(set(columns)) < len(columns):
        problems.append(f"{table.source} has one column for two names that are alike. Head each with its exact name.")
    if problems:
        raise InputError(*problems)
    return columns


def _find(table: Table, name: str) -> int | None:
    try:
        return table.find(name)
    except InputError:
        raise InputError(f"{table.source} has two columns for {shown(name)}. Remove one.") from None


def _without_units_row(table: Table, columns: list[int]) -> Table:
    """Drops a second row of headings, which has no digit in any cell."""
    first = table.keep(np.arange(len(table)) == 0)
    if len(table) == 1 or any(char.isdigit() for column in table.columns for char in first.cells(column)[0]):
        return table
    for column in columns:
        _refuse_other_units(first, column, units_in(first.cells(column)[0]))
    return table.keep(np.arange(len(table)) > 0)


def _refuse_other_units(table: Table, column: int, units: set[str]) -> None:
    if other := units - {"MW"}:
        raise InputError(f"{table.place(0, column)}: the values are in {other.pop()}. Give MW.")


def _numbers(numbers: NumberReader, column: int, name: str) -> Floats:
    table = numbers.table
    mw, units = numbers.read(column)
    _refuse_other_units(table, column, (units | units_in(table.headings[column])) - units_in(name))
    if np.isnan(mw).any():
        raise InputError(f"{table.place(int(np.isnan(mw).argmax()), column)}: no value. {_WRITE_THE_MW}")
    if (wrong := abs(mw) > MAX_MW).any():
        raise InputError(f"{table.place(int(wrong.argmax()), column)}: this is beyond {MAX_MW:,.0f} MW. Correct it.")
    return mw
