"""Numbers and times as a page writes them."""

import math
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

if TYPE_CHECKING:
    from gridswarm.model.horizon import Horizon

UNKNOWN = "–"


def number(value: float | None, decimals: int = 1) -> str:
    """A small value keeps two digits, so that 0.005 MW does not read as nothing."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if 1e-6 < abs(value) < 10**-decimals:
        decimals = 1 - math.floor(math.log10(abs(value)))
    return f"{value:z,.{decimals}f}".replace("-", "−")


def signed(value: float | None, decimals: int = 1) -> str:
    return ("+" if value is not None and value > 1e-6 else "") + number(value, decimals)


def cost(value: float | None) -> str:
    return number(value, 2 if value and abs(value) < 100 else 0)


def money(value: float | None, currency: str) -> str:
    return UNKNOWN if value is None else f"{cost(value)} {currency}".strip()


def percent(share: float | None, decimals: int = 1) -> str:
    return UNKNOWN if share is None or not math.isfinite(share) else number(share * 100, decimals) + "%"


def duration(seconds: float) -> str:
    for size_s, least_s, unit in ((86_400, 172_800, "days"), (3600, 7200, "h"), (60, 120, "min")):
        if seconds >= least_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{number(seconds, 0 if seconds >= 10 else 2)} s"


def local_time(instant: datetime, zone: ZoneInfo, clock: str = "%H:%M") -> str:
    """Mon 2 Mar 14:00, with the clock's name in an hour that a clock change repeats."""
    local = instant.astimezone(zone)
    repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%a} {local.day} {local:%b {clock}}" + (f" {local:%Z}" if repeated else "")


def without_day(time_text: str) -> str:
    return time_text.split(" ", 3)[3]


def span(horizon: "Horizon", zone: ZoneInfo, first: int, end: int) -> str:
    """The periods from `first` up to `end`."""
    start, until = (datetime.fromtimestamp(int(horizon.edges_s[edge]), zone) for edge in (first, end))
    return between(start, until, zone)


def between(start: datetime | None, until: datetime | None, zone: ZoneInfo) -> str:
    if start is None:
        return f"Until {local_time(until, zone) if until else 'further notice'}"
    first = local_time(start, zone)
    return f"{first} to {near_time(until, start, zone)}" if until else f"From {first} until further notice"


def near_time(instant: datetime, known: datetime, zone: ZoneInfo) -> str:
    """Without its day, if that is the day of `known`."""
    text = local_time(instant, zone)
    return without_day(text) if instant.astimezone(zone).date() == known.astimezone(zone).date() else text


def minutes(seconds: float) -> str:
    """A wait or an age, in whole minutes: 2 h 05 min."""
    hours, rest = divmod(int(seconds // 60), 60)
    return duration(seconds) if hours >= 48 else f"{hours} h {rest:02} min" if hours else f"{rest} min"
