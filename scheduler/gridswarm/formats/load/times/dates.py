"""From the numbers of a date to its day, and which number is which."""

from collections.abc import Callable

import numpy as np

from gridswarm.formats.load.limits import FIRST_YEAR, LAST_YEAR
from gridswarm.formats.load.times.stamps import ABSENT, Stamps
from gridswarm.model.arrays import Flags, Ints
from gridswarm.model.errors import InputError

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def settle_order(stamps: Stamps, given: str | None, within_days: bool, place: Callable[[int], str]) -> str | None:
    """The order of dates like 01/02/2026, if there are any: the only valid one, or the one in which days follow on."""
    if given or not stamps.open_order.any():
        return given if stamps.open_order.any() else None
    dated = stamps.year != ABSENT
    orders = ["dmy", "mdy"] + ["ymd"] * bool(stamps.year[stamps.open_order].max() < 100)
    readings = {order: _days(stamps, order) for order in orders}
    valid = {order: np.unique(days[dated]) for order, (days, ok) in readings.items() if ok[dated].all()}
    if not valid:
        return max(orders, key=lambda order: int(readings[order][1].sum()))
    following = [
        order for order, days in valid.items() if len(days) > 1 and 2 * (np.diff(days) == 1).sum() >= len(days) - 1
    ]
    if len(following) == 1 and within_days:
        return following[0]
    if len(valid) > 1:
        valid.pop("ymd", None)
    if len(valid) == 1 or stamps.dotted or np.array_equal(readings["dmy"][0], readings["mdy"][0]):
        return next(iter(valid))
    row = int(np.argmax(dated & (readings["dmy"][0] != readings["mdy"][0])))
    day_first, month_first = (np.datetime64(int(readings[order][0][row]), "D") for order in ("dmy", "mdy"))
    raise InputError(
        f"{place(row)}: the date may be day first or month first. "
        f"Pass --date-order dmy for {day_first}, or --date-order mdy for {month_first}."
    )


def day_numbers(stamps: Stamps, order: str | None, place: Callable[[int], str]) -> Ints:
    """Days since 1970. A row without a date gets 0."""
    days, valid = _days(stamps, order or "dmy")
    dated = stamps.year != ABSENT
    if not valid[dated].all():
        row = int(np.argmax(dated & ~valid))
        how = f", read {ORDER_NAMES[order]} like the others" if order and stamps.open_order[row] else ""
        remedy = "Correct it"
        if any(_days(stamps, other)[1][row] for other in ORDER_NAMES):
            remedy += ", or pass another --date-order"
        elif stamps.year[row] > LAST_YEAR or 100 <= stamps.year[row] < FIRST_YEAR:
            how, remedy = "", "Correct it, with the year of the Gregorian calendar"
        raise InputError(f"{place(row)}: there is no such date from {FIRST_YEAR} to {LAST_YEAR}{how}. {remedy}.")
    _refuse_half_converted(stamps, days, place)
    return np.where(dated, days, 0)


def _days(stamps: Stamps, order: str) -> tuple[Ints, Flags]:
    written = stamps.day, stamps.month, stamps.year
    day, month, year = (np.where(stamps.open_order, written[order.index(p)], written["dmy".index(p)]) for p in "dmy")
    return _calendar_days(np.where(year < 100, year + np.where(year < 70, 2000, 1900), year), month, day)


def _calendar_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Flags]:
    months = (year - 1970) * 12 + month - 1
    first, following = ((months + n).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for n in (0, 1))
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    return first + day - 1, valid & (day >= 1) & (day <= following - first)


def _refuse_half_converted(stamps: Stamps, days: Ints, place: Callable[[int], str]) -> None:
    """A spreadsheet of the other convention converts the days up to the 12th, wrongly, and leaves the rest as text."""
    converted = (stamps.year != ABSENT) & ~stamps.open_order
    if stamps.open_order.any() and converted.any() and stamps.day[converted].max() <= 12:
        swapped = np.where(converted, _calendar_days(stamps.year, stamps.day, stamps.month)[0], days)
        dated = converted | stamps.open_order
        if np.ptp(swapped[dated]) < np.ptp(days[dated]):
            raise InputError(
                f"{place(int(np.argmax(converted)))}: some dates are text and the others seem to have day and month "
                "swapped, as a spreadsheet does with foreign dates. Use the file as it was before it was opened there."
            )
