"""A load file as the events that the service takes, from its folder or from `send`."""

from datetime import datetime
from typing import TYPE_CHECKING

from gridswarm.model.errors import InputError
from gridswarm.model.events import Forecast
from gridswarm.rolling.facts import HISTORY, forecast_events
from gridswarm.service.transport.messages import Refusal, refuse_far_ahead

if TYPE_CHECKING:
    from gridswarm.formats.load import Load

MAX_FILE_EVENTS = 5_000
MAX_FILE_VALUES = 5_000_000
"""The service answers no command while it stores a file's values."""


def file_events(load: "Load", now: datetime) -> list[Forecast]:
    vintages = [vintage for file in (load, *load.added) for vintage in file.vintages]
    events = [event for vintage in vintages for event in forecast_events(vintage, now - HISTORY, load.price_names)]
    if not events:
        raise InputError(f"All of the file's load is more than {HISTORY.days} days old. Check its dates.")
    if len(events) > MAX_FILE_EVENTS:
        raise InputError(f"The file holds {len(events):,} forecasts; the limit is {MAX_FILE_EVENTS:,}. Split it.")
    values = sum(len(mw) for event in events for mw in (*event.load_mw.values(), *event.profiles.values()))
    if values > MAX_FILE_VALUES:
        raise InputError(f"The file's forecasts hold {values:,} values; the limit is {MAX_FILE_VALUES:,}. Split it.")
    try:
        for event in events:
            refuse_far_ahead(event, now)
    except Refusal as refusal:
        raise InputError(refusal.message) from None
    return events
