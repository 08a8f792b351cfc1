"""A schedule as pandas DataFrames."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.errors import InputError
from gridswarm.model.schedule import Schedule

_RESERVE_COLUMNS = ("required_mw", "short_mw", "price")


def schedule_frames(schedule: Schedule | Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """By name: outputs, prices, actions, reserves and held_reserves, of a `Schedule` or of its JSON document.

    All but `actions` have a row for each period, indexed by its start in UTC. What is not known is NaN.
    """
    document = schedule_document(schedule) if isinstance(schedule, Schedule) else schedule
    if not isinstance(document, Mapping) or not {"starts", "units", "areas"} <= document.keys():
        raise InputError(
            "This is not a schedule. Give what make_schedule or Client.latest gave, or its JSON as a dict."
        )
    starts = pd.DatetimeIndex(pd.to_datetime(list(document["starts"]), utc=True), name="start")

    def frame(columns: Mapping[Any, Any], *levels: str) -> pd.DataFrame:
        table = pd.DataFrame(dict(columns), index=starts, dtype=float)
        table.columns = pd.MultiIndex.from_tuples(list(columns), names=levels) if levels else table.columns
        return table

    outputs = {
        name: mw for key in ("units", "ties", "imports", "exports") for name, mw in document.get(key, {}).items()
    }
    outputs |= {name: store["output_mw"] for name, store in document.get("storage", {}).items()}
    products = document.get("reserves", {}).items()
    return {
        "outputs": frame(outputs),
        "prices": frame({name: area["price"] for name, area in document["areas"].items()}),
        "actions": _actions(document.get("actions", [])),
        "reserves": frame(
            {(name, key): product[key] for name, product in products for key in _RESERVE_COLUMNS}, "product", "figure"
        ),
        "held_reserves": frame(
            {(name, by): mw for name, product in products for by, mw in product["held_mw"].items()}, "product", "holder"
        ),
    }


def _actions(actions: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(actions) if actions else pd.DataFrame(columns=["at", "unit", "action", "output_mw"])
    instants = {key: pd.to_datetime(table[key], utc=True) for key in ("at", "notify_by") if key in table}
    return table.assign(**instants).astype({"output_mw": float})
