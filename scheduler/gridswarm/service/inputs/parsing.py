"""From a forecast file's bytes to its events. The service runs this in a process of its own."""

from datetime import datetime

from gridswarm.formats.events import price_refusals
from gridswarm.formats.load.reader import read_forecast
from gridswarm.model.errors import InputError
from gridswarm.model.events import Forecast
from gridswarm.model.plant import Plant
from gridswarm.service.config import Config
from gridswarm.service.inputs.file_events import file_events


def parse_file(
    name: str, data: bytes, plant: Plant, config: Config, now: datetime
) -> tuple[list[Forecast], tuple[str, ...]] | str:
    """The events and the warnings, or why the file is refused."""
    try:
        load = read_forecast(data, plant, config, now, name=name)
        events = file_events(load, now)
    except InputError as error:
        return str(error)
    refusals = (refusal for event in events for refusal in price_refusals(event, plant))
    return next(refusals, None) or (events, load.warnings)
