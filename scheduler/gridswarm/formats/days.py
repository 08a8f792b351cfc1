"""A day as a caller of the Python API gives it."""

from contextlib import suppress
from datetime import date, datetime

from gridswarm.formats.refusals import shown
from gridswarm.model.errors import InputError

DaySource = date | str | None


def day_from(source: DaySource, argument: str = "day") -> date | None:
    """A date or its ISO text. A datetime, such as a pandas Timestamp, stands for the date that it shows."""
    if source is None:
        return None
    day: date | None = None
    with suppress(ValueError):
        day = date.fromisoformat(str(source.date() if isinstance(source, datetime) else source).strip())
    if day is None:
        raise InputError(f'{argument}: {shown(str(source))} is not a day. Write year-month-day, such as "2026-03-02".')
    if not 1900 <= day.year <= 9000:
        raise InputError(f"{argument}: the year of {day} must be from 1900 to 9000. Correct it.")
    return day
