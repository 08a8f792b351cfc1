"""Periods that a file has twice, and clock changes that its zone lacks."""

import numpy as np

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.shapes import take
from gridswarm.formats.load.cells.spelling import Kind
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.tables.layout import names_series
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.tables.totals import adding_up, total_among
from gridswarm.formats.load.times.wall import WallTimes, wall_text
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, zones_changing
from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.errors import InputError

_SUNDAY = 3  # Of days since 1970, modulo 7.
_MOST_SERIES, _SAMPLE_PERIODS = 1000, 48


def refuse_twins(
    table: Table,
    times: WallTimes,
    step_s: int,
    rows: Ints,
    slots: Ints,
    values: Floats,
    others: list[int],
    area: str | None,
) -> int:
    """Refuses rows that give one slot different values, and returns how many merely repeat another.

    `others` are the columns that might tell such rows apart. Several series could be added up under the name `area`.
    """
    order = np.argsort(slots, kind="stable")
    same = np.flatnonzero(np.diff(slots[order]) == 0)
    if not len(same):
        return 0
    earlier, later = rows[order[same]], rows[order[same + 1]]
    differ = values[earlier] != values[later]
    pair = int(np.argmax(differ))
    one, other = int(earlier[pair]), int(later[pair])
    labels_s = times.wall_s[later] - step_s * times.ends
    naive = np.isnan(times.offset_s[one])
    lone_hour = (np.abs(labels_s - labels_s[pair]) < DAY_S // 2).sum() * step_s <= HOUR_S
    zones = zones_changing(int(labels_s[pair]), skips=False) if naive and lone_hour else []
    zones = [zone for zone in zones if zone != str(times.zone)]
    labels = [table.cells(column) for column in others[:10] if table.kind(column) is Kind.TEXT]
    if not differ.any() and not zones and all(cells[one] == cells[other] for cells in labels):
        return len(same)
    when = wall_text(times.wall_s[one]) if times.dated or not times.ends else "one period"
    twice = f"{table.source}, lines {table.line(one)} and {table.line(other)}: two values for {when}"
    twice += f" ({values[one]:,g} and {values[other]:,g})"
    if zones:
        raise InputError(f"{twice}, as at a clock change that {times.zone} does not have. {_name_the_zone(zones)}")
    label = _label_column(table, others, rows, slots, (one, other)) if len(same) > 1 or len(table) <= 4 else None
    if label is not None:
        raise InputError(
            f"{twice}. The file holds several series: {_pick_or_add(table, label, rows, slots, values, area)}"
        )
    if times.dated and len(same) > 1 and not (times.wall_s % DAY_S).any():
        raise InputError(
            f"{twice}. If the rows are parts of that day, add an `hour` column (1, 2, 3...), or name the column that "
            "numbers them with --column time=NAME."
        )
    zone_hint = " If the clock changed then, pass --timezone with the file's zone." if naive and lone_hour else ""
    raise InputError(f"{twice}. Remove one, or say in an `issued_at` column which is newer.{zone_hint}")


def _label_column(table: Table, others: list[int], rows: Ints, slots: Ints, pair: tuple[int, int]) -> int | None:
    """The column that tells the most rows of one crowded slot apart, and does so with the fewest names."""
    values, counts = np.unique(slots, return_counts=True)
    crowd = rows[slots == values[np.argmax(counts)]].tolist()
    merits = {}
    for column in sorted(others, key=lambda column: table.kind(column) is Kind.NUMBER)[:40]:
        cells, is_text = table.cells(column), table.kind(column) is not Kind.NUMBER
        names, is_area = len(set(cells)), bool(headings.words_of(table.headings[column]) & headings.AREA)
        if cells[pair[0]] != cells[pair[1]] and (
            is_text or is_area or 4 * names <= len(cells) or names == len(crowd) < len(cells)
        ):
            merits[column] = (is_text or is_area, len({cells[row] for row in crowd}), -names, is_text)
    return max(merits, key=merits.__getitem__, default=None)


def _pick_or_add(table: Table, column: int, rows: Ints, slots: Ints, values: Floats, area: str | None) -> str:
    heading, cells = table.headings[column], take(table.cells(column), rows)
    names = {name: number for number, name in enumerate(dict.fromkeys(cells))}
    pick = f"pick one with --where {quoted(f'{heading}=VALUE')}, VALUE being one of {listed(names, 40)}."
    if len(names) > _MOST_SERIES:
        return pick
    slot = np.unique(slots, return_inverse=True)[1]
    early = slot < _SAMPLE_PERIODS
    by_name = np.full((len(names), _SAMPLE_PERIODS), np.nan)
    by_name[np.array([names[cell] for cell in cells])[early], slot[early]] = values[rows[early]]
    if (total := total_among(by_name)) is not None:
        return f"{pick} {quoted(list(names)[total])} is the sum of the others."
    words = headings.words_of(" ".join(names)[:2000])
    if area and names_series(table, column) and not words & headings.NOT_ZONES:
        return f"{pick} If they are separate zones of one load, add them up with {adding_up(area, names)}."
    return pick


def notice_foreign_change(
    table: Table, times: WallTimes, starts_s: Ints, step_s: int, zone_given: bool, remarks: Remarks
) -> None:
    """One hour without rows, just where other zones skip one, shows that the file is in one of those."""
    distinct_s, rows = np.unique(starts_s, return_index=True)
    before = rows[:-1][np.diff(distinct_s) == step_s + HOUR_S] if step_s <= HOUR_S else rows[:0]
    missing_s = times.wall_s[before] + step_s * (not times.ends)
    possible = (
        np.isnan(times.offset_s[before]) & (missing_s // DAY_S % 7 == _SUNDAY) & (missing_s % DAY_S <= 4 * HOUR_S)
    )
    for row, wall_s in zip(before[possible].tolist(), missing_s[possible].tolist(), strict=True):
        zones = zones_changing(wall_s, skips=True) or zones_changing(wall_s - HOUR_S, skips=True)
        if zones and times.dated:
            problem = (
                f"{table.place(row)}: the next hour has no row, as at a clock change that {times.zone} does not have "
                f"on {wall_text(wall_s)[:10]}. {_name_the_zone(zones)}"
            )
            if not zone_given:
                raise InputError(f"{problem} If the hour is just missing, pass --timezone {times.zone}.")
            remarks.warnings.append(problem)
            return


def _name_the_zone(zones: list[str]) -> str:
    return f"Pass --timezone with the file's zone, such as {' or '.join(zones)}."
