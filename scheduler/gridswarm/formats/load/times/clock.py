"""From the time on the wall to the instant, through the skipped and the repeated hour."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridswarm.formats.load.remarks import Remarks
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.wall import WallTimes, wall_text
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, ClockChange, clock_changes, fixed_zone_name, offset_at
from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.errors import InputError


def first_pass_s(times: WallTimes, wall_s: Ints) -> Ints:
    """The instants, taking a repeated time as its first pass and a skipped one by the clock before the change."""
    first_s, last_s = int(wall_s.min()), int(wall_s.max())
    changes = list(clock_changes(times.zone, first_s, last_s))
    offsets_s = np.array([offset_at(first_s - 2 * DAY_S, times.zone), *(change.after_s for change in changes)])
    zone_offset_s = offsets_s[np.searchsorted([change.wall_s[1] for change in changes], wall_s, side="right")]
    return wall_s - np.where(np.isnan(times.offset_s), zone_offset_s, times.offset_s).astype(np.int64)


@dataclass
class Clock:
    """Every row has a time."""

    table: Table
    times: WallTimes
    step_s: int
    groups: Ints
    """Rows of one group are one series of one vintage, which has each period once."""
    values: Floats
    """One of each row's values, NaN if it has none."""
    remarks: Remarks

    def starts(self) -> tuple[Ints, Flags]:
        """Each row's start, and whether the row is a period at all."""
        times = self.times
        labels_s = times.wall_s - self.step_s * times.ends
        starts_s, real = first_pass_s(times, labels_s), np.ones(len(labels_s), bool)
        naive = np.flatnonzero(np.isnan(times.offset_s))
        if not len(naive) or self.step_s > HOUR_S:
            return starts_s, real
        naive = naive[np.argsort(labels_s[naive], kind="stable")]
        sorted_s = labels_s[naive]
        for change in clock_changes(times.zone, int(sorted_s[0]), int(sorted_s[-1])):
            low_s, high_s = change.wall_s
            first, last = np.searchsorted(sorted_s, [low_s - self.step_s, high_s])
            rows = np.sort(naive[first:last])
            if not len(rows):
                continue
            # An end is written by the clock that ran during its period, or by the one that holds at that instant.
            shift_s = self.step_s if times.ends and self._ends_follow_the_wall(rows, change) else 0
            own_s = labels_s[rows] + shift_s
            inside = rows[(low_s <= own_s) & (own_s < high_s)]
            starts_s[rows] = labels_s[rows] - np.where(own_s < high_s, change.before_s, change.after_s)
            if change.skips:
                self._refuse_values_in_skipped_hour(inside, change)
                real[inside] = False
            elif len(inside):
                starts_s[self._second_pass(inside, change)] += change.before_s - change.after_s
        return starts_s, real

    def _ends_follow_the_wall(self, rows: Ints, change: ClockChange) -> bool:
        wall_s, (low_s, high_s) = self.times.wall_s[rows], change.wall_s
        if change.skips:
            valued = np.nan_to_num(self.values[rows]) != 0
            return bool(valued[wall_s == high_s].any() and not valued[wall_s == low_s].any())
        return bool((wall_s == low_s).sum() > max((wall_s == high_s).sum(), len(np.unique(self.groups[rows]))))

    def _refuse_values_in_skipped_hour(self, rows: Ints, change: ClockChange) -> None:
        """Files with 24 rows in every day fill the skipped hour with nothing, zeros or a neighbour's values."""
        rows = rows[np.nan_to_num(self.values[rows]) != 0]
        if not len(rows):
            return
        wall_s = self.times.wall_s
        near = np.abs(wall_s - change.wall_s[0]) <= 3 * HOUR_S
        near[rows] = False
        when = f"{self.table.place(int(rows[0]))}: {self.times.zone} skips the hour from {wall_text(change.wall_s[0])}"
        if len(np.unique(self.values[near])) > 3 and np.isin(self.values[rows], self.values[near]).all():
            self.remarks.warnings.append(f"{when}. The values there only repeat their neighbours, and were left out.")
            return
        raise InputError(
            f"{when}, but the file has values in it. If its clock never changes, pass --timezone "
            f"{fixed_zone_name(change.before_s)} or the zone that it does keep; otherwise empty that hour."
        )

    def _side_by_side(self, rows: Ints) -> bool:
        """Whether the hour was sorted by its stamps, 02:00, 02:00, 02:30, 02:30, which mixes its two passes."""
        wall_s = self.times.wall_s[rows[self.groups[rows] == self.groups[rows[0]]]]
        stamps = len(np.unique(wall_s))
        return 1 < stamps < len(wall_s) and np.count_nonzero(np.diff(wall_s)) == stamps - 1

    def _second_pass(self, rows: Ints, change: ClockChange) -> Ints:
        """The marked rows, or else the later of two with one stamp: earlier in a file that runs backwards."""
        marked = self.times.repeat[rows]
        # "DST" on every stamp of the summer means the first pass, and the order of the rows settles that case too.
        if (
            marked.any()
            and not self.times.repeat[np.abs(self.times.wall_s - change.wall_s[0] + 4 * HOUR_S) < HOUR_S].any()
        ):
            return rows[marked]
        moves = np.diff(self.times.wall_s)
        forward, backward = (moves > 0).sum(), (moves < 0).sum()
        side_by_side = self._side_by_side(rows)
        twins = defaultdict(list)
        for row in (rows if forward >= backward or side_by_side else rows[::-1]).tolist():
            twins[self.groups[row], self.times.wall_s[row]].append(row)
        second = [row for alike in twins.values() for row in alike[(len(alike) + 1) // 2 :]]
        when = f"{self.table.source}: {self.times.zone} repeats the hour from {wall_text(change.wall_s[0])}"
        if not second and self.times.wall_s.max() > change.wall_s[1]:
            self.remarks.warnings.append(
                f"{when}, but the file has it once, so the second is a hole. If the file's clock never changes, "
                f"pass --timezone {fixed_zone_name(change.after_s)}."
            )
        elif second and side_by_side:
            self.remarks.warnings.append(
                f"{when}. Its rows stand in pairs, which does not show which of each came first; the upper one was "
                "taken. If that is wrong, give the stamps their offsets from UTC."
            )
        elif second and 3 * min(forward, backward) > max(forward, backward):
            self.remarks.warnings.append(
                f"{when}. The rows are unsorted; the first in the file was taken as the first."
            )
        elif second:
            self.remarks.notes.append(f"The hour from {wall_text(change.wall_s[0])} comes twice, in the rows' order.")
        return np.array(second, np.int64)
