"""Lays rows on consecutive periods."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from gridswarm.formats.load.limits import MAX_VALUES
from gridswarm.formats.load.remarks import Remarks
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.wall import WallTimes, distinct, usual_gap_s
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, offset_at
from gridswarm.model.arrays import Flags, Ints
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon, local_text
from gridswarm.model.limits import MAX_STEP_MINUTES

# So many equal gaps in a row are a step of their own, and not chance or holes.
_FINER_RUN, _COARSER_RUN = 3, 12


@dataclass(frozen=True)
class RowPeriods:
    horizon: Horizon
    first: Ints
    """Each row's first period."""
    count: Ints
    """How many periods each row covers: more than one where the file's step changes."""


def rows_at_own_step(times: WallTimes, valued: Flags) -> Flags:
    """Drops the empty rows between half-hourly values in a table of quarter hours, and the like."""
    own_s, rows_s = usual_gap_s(times.wall_s[valued]), usual_gap_s(times.wall_s)
    stamps_s = distinct(times.wall_s[valued])
    sparse = own_s and rows_s and rows_s < own_s <= HOUR_S and len(stamps_s) > _COARSER_RUN
    if own_s and sparse and not (stamps_s % own_s).any() and times.length_s is None and not times.step_s:
        return np.asarray(times.wall_s % own_s == 0)
    return np.ones(len(valued), bool)


def extra_readings(times: WallTimes, step_s: int) -> Flags:
    """The few rows of a meter's log that fall between two regular ones."""
    phases_s, counts = np.unique(times.wall_s % step_s, return_counts=True)
    late_s = (times.wall_s - phases_s[np.argmax(counts)]) % step_s
    odd: Flags = (late_s > 0) | (False if times.rounded is None else times.rounded)
    if step_s > HOUR_S // 4 or not 0 < odd.mean() <= 0.1:
        return np.zeros_like(odd)
    before_s, regular_s = times.wall_s - late_s, times.wall_s[~odd]
    odd[odd] = np.isin(before_s[odd], regular_s) & np.isin(before_s[odd] + step_s * (late_s[odd] > 0), regular_s)
    return odd


def listed_price_days(times: WallTimes) -> Ints | None:
    """By row, how long a price holds in a list by the week or the month; None if the rows are not days apart.

    It holds until the next row. A row that is skipped leaves a hole.
    """
    days = distinct(times.wall_s) // DAY_S
    gaps = np.diff(days)
    if times.step_s or times.ends or (times.wall_s % DAY_S).any() or not len(gaps) or gaps.min() < 2:
        return None
    usual = np.full(len(days), usual_gap_s(days))
    if 28 <= usual[0] <= 31:
        month = days.astype("datetime64[D]").astype("datetime64[M]")
        usual = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(np.int64)
    gaps = np.append(gaps, usual[-1])
    held: Ints = np.where(gaps <= 1.5 * usual, gaps, usual)[days.searchsorted(times.wall_s // DAY_S)]
    return held


def step_of(times: WallTimes, source: str) -> int:
    """The finest step that the file keeps to."""
    if times.step_s:
        return times.step_s
    instants_s: Ints = times.wall_s - np.nan_to_num(times.offset_s).astype(np.int64)
    gaps_s, runs = _runs(np.diff(distinct(instants_s)))
    steps_s = [*gaps_s[runs >= _FINER_RUN].tolist(), *filter(None, [usual_gap_s(instants_s)])]
    if times.length_s is not None and (times.length_s > 0).any():
        # 00:00 - 00:59 is an hour.
        lengths_s, counts = np.unique(times.length_s[times.length_s > 0], return_counts=True)
        usual_s = int(lengths_s[np.argmax(counts)])
        steps_s.append(usual_s + 60 * (usual_s % 300 == 240 and usual_s not in steps_s))
    step_s = min(steps_s, default=HOUR_S)
    if step_s > MAX_STEP_MINUTES * 60:
        raise InputError(
            f"{source} has a row every {step_s / 86_400:.3g} days, and periods may last a day at most. "
            "If day and month are swapped, pass --date-order; if rows are missing, pass --period-minutes."
        )
    return int(step_s)


def lay_out(
    table: Table, starts_s: Ints, times: WallTimes, step_s: int, zones: list[tzinfo], remarks: Remarks
) -> RowPeriods:
    """`zones` are those in which periods of several hours may follow the clock; the first is for messages."""
    distinct_s, first_row, position = np.unique(starts_s, return_index=True, return_inverse=True)
    gaps_s = np.diff(distinct_s)
    steps = np.maximum(np.round(gaps_s / step_s), 1).astype(np.int64)
    for index in np.flatnonzero(steps * step_s != gaps_s).tolist():
        excess_s, pair_s = gaps_s[index] - steps[index] * step_s, distinct_s[index : index + 2].tolist()
        moved_s = [offset_at(pair_s[0], zone) - offset_at(pair_s[1], zone) for zone in zones]
        if step_s <= HOUR_S or not any(moved and (excess_s - moved) % step_s == 0 for moved in moved_s):
            raise InputError(
                f"{table.place(int(first_row[index + 1]))}: {local_text(pair_s[1], zones[0])} is out of step with the "
                f"other rows, {step_s // 60} minutes apart. Correct or remove the row, or pass --period-minutes."
            )
    if steps.sum() >= MAX_VALUES // 4:
        far = int(np.argmax(gaps_s))
        raise InputError(
            f"{table.source} spans more than the limit of {MAX_VALUES // 4:,} periods. Split it, or check the dates "
            f"on lines {table.line(int(first_row[far]))} and {table.line(int(first_row[far + 1]))}."
        )
    held = _held_periods(steps, step_s, times, first_row)
    if times.held_days is not None:
        remarks.notes.append(f"Each price holds until the next row, for {held.max()} days at most.")
    elif (held > 1).any():
        remarks.notes.append(f"The step changes within the file; longer periods are held over {step_s // 60} minutes.")
    if times.ends:
        distinct_s = distinct_s - (held - 1) * step_s
        steps = steps - np.diff(held)
    steps = np.append(steps, held[-1])
    first = np.cumsum(steps) - steps
    edges_s = np.repeat(distinct_s - first * step_s, steps) + np.arange(steps.sum()) * step_s
    end_s = int(edges_s[-1]) + step_s
    if step_s > HOUR_S and times.dated and np.isnan(times.offset_s).any():
        end_s += offset_at(int(distinct_s[-1]), times.zone) - offset_at(end_s, times.zone)
    return RowPeriods(Horizon(np.append(edges_s, end_s), step_s // 60), first[position], held[position])


def _held_periods(steps: Ints, step_s: int, times: WallTimes, first_row: Ints) -> Ints:
    """By distinct start, the periods that its value holds for."""
    if times.held_days is not None:
        return times.held_days[first_row]
    if times.length_s is not None:
        stated = np.maximum(np.round(times.length_s[first_row] / step_s), 1).astype(np.int64)
        # A lone long interval is a clock change, or a mistyped end.
        beside = np.append(stated[1:], 0) == stated
        stated[~(beside | np.roll(beside, 1)) & (stated * step_s > HOUR_S)] = 1
        return np.minimum(stated, np.append(steps, stated[-1]))
    values, runs = _runs(steps)
    coarse = (runs >= _COARSER_RUN) & (values * step_s <= HOUR_S) & (not times.step_s)
    held = np.repeat(np.where(coarse, values, 1), runs)
    if not len(held):
        return np.ones(1, np.int64)
    return np.append(held[0], held) if times.ends else np.append(held, held[-1])


def _runs(values: Ints) -> tuple[Ints, Ints]:
    """Each run of equal values, and its length."""
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    return values[starts], np.diff(starts, append=len(values))
