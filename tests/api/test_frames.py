import json

import pandas as pd
import pytest

import gridswarm

TABLES = {
    "name": "two",
    "units": [
        {"name": "A", "min_mw": 0, "max_mw": 100, "cost": {"linear": 10}},
        {"name": "B", "min_mw": 10, "max_mw": 99, "cost": {"linear": 50}, "commitment": {"initial_off_h": 5}},
    ],
}


def test_a_schedule_and_its_document_give_the_same_frames():
    schedule = gridswarm.make_schedule(gridswarm.plant_from_tables(TABLES), [80, 120], day="2026-03-02")
    frames, second = gridswarm.schedule_frames(schedule), pd.Timestamp("2026-03-02T01:00Z")
    assert frames["outputs"].loc[second].round().to_dict() == {"A": 100, "B": 20}
    assert frames["prices"]["system"].tolist() == pytest.approx([10, 50])
    assert frames["actions"][["at", "unit", "action"]].to_numpy().tolist() == [[second, "B", "start"]]
    assert frames["reserves"].shape == frames["held_reserves"].shape == (2, 0)
    document = json.loads(json.dumps(gridswarm.schedule_document(schedule)))
    for name, frame in gridswarm.schedule_frames(document).items():
        pd.testing.assert_frame_equal(frame, frames[name])
    assert gridswarm.schedule_frames(document | {"actions": []})["actions"]["at"].dt.tz is not None
    with pytest.raises(gridswarm.InputError, match="not a schedule"):
        gridswarm.schedule_frames(None)


@pytest.mark.parametrize("name", ["ded10", "maed4", "example-fleet"])
def test_a_plants_tables_are_a_copy_that_reads_back(name):
    plant = gridswarm.read_plant(name)
    tables = gridswarm.plant_tables(plant)
    assert gridswarm.plant_from_tables(tables) == plant
    tables["units"][0]["max_mw"] = -1
    assert plant == gridswarm.read_plant(name)
    with pytest.raises(gridswarm.InputError, match="max_mw"):
        gridswarm.plant_from_tables(tables)


def test_the_time_to_tell_a_unit_is_a_timestamp():
    slow = TABLES["units"][1] | {"commitment": {"initial_off_h": 5, "notice_h": 0.5}}
    plant = gridswarm.plant_from_tables(TABLES | {"units": [TABLES["units"][0], slow]})
    actions = gridswarm.schedule_frames(gridswarm.make_schedule(plant, [80, 120]))["actions"]
    assert (actions["at"] - actions["notify_by"]).tolist() == [pd.Timedelta(minutes=30)]
