"""Periods that a file has twice, and clock changes that its zone lacks."""

import numpy as np

from gridswarm.formats.load.cells.spelling import Kind
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.wall import WallTimes, wall_text
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, zones_changing
from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.errors import InputError

_SUNDAY = 3  # Of days since 1970, modulo 7.


def refuse_twins(
    table: Table, times: WallTimes, step_s: int, rows: Ints, slots: Ints, values: Floats, others: list[int]
) -> int:
    """Refuses rows that give one slot different values, and returns how many merely repeat another.

    `others` are the columns that might tell such rows apart.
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
    for column in sorted(others, key=lambda column: table.kind(column) is Kind.NUMBER)[:40]:
        cells = table.cells(column)
        distinct = list(dict.fromkeys(cells))
        is_label = table.kind(column) is not Kind.NUMBER or 4 * len(distinct) <= len(cells)
        if cells[one] != cells[other] and is_label and not (len(same) == 1 and len(cells) > 4):
            best = _best_separator(table, others, column, slots, rows)
            heading, choices = table.headings[best], listed(dict.fromkeys(table.cells(best)), 40)
            raise InputError(
                f"{twice}. The file holds several series: pick one with --where {quoted(f'{heading}=VALUE')}, "
                f"VALUE being one of {choices}."
            )
    zone_hint = " If the clock changed then, pass --timezone with the file's zone." if naive and lone_hour else ""
    raise InputError(f"{twice}. Remove one, or say in an `issued_at` column which is newer.{zone_hint}")


def _best_separator(table: Table, others: list[int], fallback: int, slots: Ints, rows: Ints) -> int:
    """The column of text that tells the most rows of one crowded slot apart."""
    values, counts = np.unique(slots, return_counts=True)
    crowd = rows[slots == values[np.argmax(counts)]].tolist()
    texts = [column for column in others[:40] if table.kind(column) is Kind.TEXT]
    return max([fallback, *texts], key=lambda column: len(set(map(table.cells(column).__getitem__, crowd))))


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
