import math
from dataclasses import replace

import pytest

from gridswarm.simulator import Mishaps
from tests.support.closed_loop import findings, ordered_starts, run_closed_loop


def engine(name, min_mw, max_mw, price, commitment):
    return f"""
[[units]]
name = "{name}"
min_mw = {min_mw}
max_mw = {max_mw}
ramp_up_mw_per_h = 24
ramp_down_mw_per_h = 24
cost = {{ fixed = 60, linear = {price} }}
commitment = {{ {commitment} }}
"""


PLANT = (
    'name = "isle"\n'
    'storage = [{ name = "S", charge_mw = 4, discharge_mw = 4, capacity_mwh = 3, initial_mwh = 1, '
    "charge_efficiency = 0.9 }]"
    + engine("A", 4, 12, 100, "start_cost = 300, min_up_h = 2, min_down_h = 1, initial_on_h = 9")
    + engine("B", 3, 9, 140, "start_cost = 40, min_up_h = 1, min_down_h = 0.5, initial_off_h = 9")
    + engine("C", 1, 9, 220, "start_cost = 10, min_up_h = 0.5, min_down_h = 0.25, initial_off_h = 9")
)


def waves(hours):
    return {"system": [12.5 + 6 * math.sin(hour * 2.2) for hour in hours]}, {}


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    mishaps = Mishaps(trips_per_day=9, sticks_per_day=5, failed_start_share=0.25)
    return run_closed_loop(tmp_path_factory.mktemp("loop"), PLANT, waves, 6, 1, mishaps, restart_every_h=2, horizon=2)


def test_the_plant_can_follow_its_orders_and_every_fault_is_an_alert(record):
    assert {rule: found for rule, found in findings(record).items() if found} == {}
    assert {"trip", "failed start"} <= {fault.kind for fault in record.faults}
    assert (record.restarts, ordered_starts(record).total() >= 4) == (3, True)


def test_the_audit_finds_what_is_planted(record):
    strict = [
        unit | {"ramp_up_mw_per_h": 1, "commitment": unit["commitment"] | {"min_up_h": 9, "start_cost": 1}}
        for unit in record.table["units"]
    ]
    planted = findings(replace(record, table={"units": strict}, faults=[], refused_share=0.02))
    assert [rule for rule, found in planted.items() if not found] in ([], ["Faults without an alert"])
    assert findings(replace(record, alerts=[]))["Faults without an alert"]
