"""The times that `gridswarm send` takes: a full one, or a time of day on the plant's clock."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gridswarm.model.errors import InputError

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_CLOCK_SKEW = timedelta(minutes=5)
_JUST_PASSED, _LONG_PASSED = timedelta(hours=1), timedelta(hours=6)


def is_time_of_day(text: str) -> bool:
    return bool(_TIME_OF_DAY.match(text.strip()))


def full_time(flag: str, text: str, zone: ZoneInfo) -> datetime:
    """A time with no zone is the plant's."""
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        raise _not_a_time(flag, text) from None
    return _unambiguous(flag, instant if instant.tzinfo else instant.replace(tzinfo=zone))


def time_of_day(flag: str, text: str, zone: ZoneInfo, since: datetime) -> datetime:
    """For `at` the last such time, and otherwise the next after `since`; a `from` may also have just passed."""
    clock, since = _clock(flag, text), since.astimezone(UTC)
    today = since.astimezone(clock.tzinfo or zone).date()
    nearby = [datetime.combine(today + timedelta(days=n), clock, clock.tzinfo or zone) for n in (-1, 0, 1)]
    if flag == "at":
        return _unambiguous(flag, [each for each in nearby if each <= since + _CLOCK_SKEW][-1])
    # The first of two equal times may have passed while the second is still to come.
    coming = next(each for each in nearby if each.replace(fold=1).astimezone(UTC) > since)
    passed = nearby[nearby.index(coming) - 1]
    if flag == "from" and since - passed <= _JUST_PASSED:
        return _unambiguous(flag, passed)
    if flag == "from" and since - passed <= _LONG_PASSED:
        # Taking a trip that is reported late for tomorrow's outage would leave the unit in the plan.
        raise InputError(
            f"--from: {text} was over an hour ago. Write {passed:%Y-%m-%dT%H:%M} for that time, "
            f"or {coming:%Y-%m-%dT%H:%M} for the next."
        )
    return _unambiguous(flag, coming)


def _clock(flag: str, text: str) -> time:
    with suppress(ValueError):
        return time.fromisoformat(re.sub(r"^(?=\d:)", "0", re.sub(r"^24:00(?!:(?!00))", "00:00", text.strip())))
    raise _not_a_time(flag, text)


def _not_a_time(flag: str, text: str) -> InputError:
    return InputError(f"--{flag}: {text!r} is not a time. Write one such as 16:00 or 2026-03-02T16:00.")


def _unambiguous(flag: str, instant: datetime) -> datetime:
    if instant.utcoffset() != instant.replace(fold=1).utcoffset():
        raise InputError(
            f"--{flag}: the clocks skip or repeat {instant:%Y-%m-%d %H:%M}. Add its offset, such as +01:00."
        )
    return instant
