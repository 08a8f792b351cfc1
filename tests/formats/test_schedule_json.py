import json
from dataclasses import replace

import numpy as np

from gridswarm.check import check
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.formats.schemas import ScheduleDocument
from gridswarm.model.schedule import Schedule
from tests.support import make_dispatch, make_plant, make_problem, make_schedule, unit

NETWORK_KEYS = {"lines", "buses", "congestion"}
STORE = {"name": "S", "charge_mw": 10, "discharge_mw": 10, "capacity_mwh": 50, "initial_mwh": 0}


def test_a_fleets_document_has_exactly_the_keys_of_the_schema():
    markets = {"exports": [{"name": "X", "slabs": [{"up_to_mw": 5, "price": 1}]}], "fuels": [{"name": "f", "price": 1}]}
    markets |= {"pollutants": [{"name": "co2"}], "budgets": [{"name": "b", "per": "day", "max": 1e4}]}
    markets |= {"reserves": [{"name": "spinning", "mw": 0}]}
    plant = make_plant(unit(commitment={}), unit("W", profile="wind"), storage=[STORE], **markets)
    problem = make_problem(plant, [50], profiles={"wind": [90]})
    dispatch = replace(make_dispatch(problem, {"W": [60], "S": [-10]}), award_mw=np.zeros((1, 2)))
    document = schedule_document(
        Schedule(problem, dispatch, check(problem, dispatch).ledger, "swarm", reserve_price=np.zeros((1, 1)))
    )
    assert list(document) == [key for key in ScheduleDocument.model_fields if key not in NETWORK_KEYS]
    parsed = ScheduleDocument.model_validate_json(json.dumps(document), strict=True)
    assert parsed.model_dump(mode="json", exclude=NETWORK_KEYS, by_alias=True, exclude_unset=True) == document
    assert (document["on"], document["curtailed_mw"]) == ({"A": [False], "W": [True]}, {"W": [30]})
    assert document["actions"] == [{"at": "2026-03-02T00:00:00Z", "unit": "A", "action": "stop", "output_mw": 0}]
    assert document["storage"] == {"S": {"output_mw": [-10], "level_mwh": [10], "spill_mw": [0]}}


def test_what_is_not_known_is_null():
    problem = make_problem(make_plant(), [50, 50])
    price = np.array([[np.nan], [10.0]])
    document = schedule_document(make_schedule(problem, {"A": [50, 50]}, price=price, lower_bound=-np.inf))
    assert (document["lower_bound"], document["gap"], document["areas"]["system"]["price"]) == (None, None, [None, 10])
    assert "on" not in document


def test_a_short_schedule_claims_no_bound():
    document = schedule_document(make_schedule(make_problem(make_plant(), [50]), {"A": [40]}, lower_bound=400))
    assert (document["status"], document["lower_bound"], document["gap"]) == ("short", None, None)
