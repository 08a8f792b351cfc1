"""The schedule as a table, and as a file to download."""

import re

import numpy as np

from gridswarm.formats.cells import marked
from gridswarm.formats.schedule_table import element_mw, element_names, schedule_csv
from gridswarm.model.arrays import Floats
from gridswarm.report import words
from gridswarm.report.blocks import Download, Section, Table
from gridswarm.report.charts import runs
from gridswarm.report.schedule.subject import Subject

_MOST_COLUMNS = 48
_MOST_CELLS = 8_000
_COLUMNS_IN_TABLE = 16


def numbers_section(subject: Subject) -> Section:
    columns, notes = element_columns(subject), ["In MW."]
    if grouped := len(columns) > _MOST_COLUMNS:
        columns = _grouped_columns(subject)
        notes.append("The table sums elements by group.")
    labels, cuts = _rows(subject, len(columns))
    if len(labels) < len(subject.horizon):
        notes.append("Each row is an average up to the next.")
    hours = subject.horizon.hours
    cells = [
        [words.number(mw) for mw in np.add.reduceat(mw * hours, cuts) / np.add.reduceat(hours, cuts)]
        for _, mw in columns
    ]
    if not grouped:
        notes += _mark_idle(subject, cuts, cells[1:])
    tables = []
    # Narrow tables of equal width, so that each fits on paper.
    for some in np.array_split(np.arange(len(columns)), -(-len(columns) // _COLUMNS_IN_TABLE)):
        rows = [[label, *(cells[column][row] for column in some)] for row, label in enumerate(labels)]
        tables.append(Table(["Time", *(columns[column][0] for column in some)], rows))
    start = subject.horizon.start.astimezone(subject.plant.zone)
    name = re.sub(r"\W+", "-", subject.plant.name).strip("-") or "schedule"
    download = Download("Download CSV", f"{name}-{start:%Y-%m-%d}.csv", marked(schedule_csv(subject.schedule)))
    return Section(
        "Schedule", [download, *tables], " ".join([*notes, "The file has every element and period in full."])
    )


def _mark_idle(subject: Subject, cuts: list[int], cells: list[list[str]]) -> list[str]:
    """Write off or out for a unit that does not run in a row, and mark one that runs in part; gives the mark's note."""
    on = subject.dispatch.on
    ever, always = np.logical_or.reduceat(on, cuts), np.logical_and.reduceat(on, cuts)
    out = np.logical_and.reduceat(subject.out, cuts)
    for row, unit in np.argwhere(~always).tolist():
        cells[unit][row] = f"{cells[unit][row]}*" if ever[row, unit] else "out" if out[row, unit] else "off"
    return ["A unit marked * runs for only part of that time."] if (ever & ~always).any() else []


def element_columns(subject: Subject) -> list[tuple[str, Floats]]:
    names, mw = element_names(subject.plant), element_mw(subject.dispatch)
    return [("Load", subject.problem.load_mw.sum(axis=1)), *zip(names, mw.T, strict=True)]


def _grouped_columns(subject: Subject) -> list[tuple[str, Floats]]:
    dispatch = subject.dispatch
    parts = [
        ("Load", subject.problem.load_mw),
        *((group.name, dispatch.output_mw[:, group.units]) for group in subject.groups),
        ("Imports", dispatch.import_mw[:, : len(subject.plant.imports)]),
        ("Exports", dispatch.import_mw[:, len(subject.plant.imports) :]),
        ("Storage", dispatch.storage_mw),
    ]
    return [(name, mw.sum(axis=1)) for name, mw in parts if mw.size]


def _rows(subject: Subject, columns: int) -> tuple[list[str], list[int]]:
    """Each row's label and first period: periods, hours, days or months, whichever is the finest that fits."""
    zone, starts = subject.plant.zone, subject.horizon.starts
    local = [start.astimezone(zone) for start in starts]
    for key in ("%F %H:%M %z", "%F %H %z", "%F", "%Y-%m"):
        cuts = [first for first, _ in runs([f"{start:{key}}" for start in local])]
        if len(cuts) * columns <= _MOST_CELLS and len(cuts) <= 400:
            break
    labels = [words.local_time(starts[first], zone) for first in cuts]
    one_day = local[0].date() == local[-1].date()
    return [words.without_day(label) for label in labels] if one_day else labels, cuts
