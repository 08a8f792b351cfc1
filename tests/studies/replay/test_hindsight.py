from dataclasses import replace

import numpy as np
import pytest

from gridswarm.formats.events import parse_event
from gridswarm.formats.load import Load
from gridswarm.studies.replay.run import run_replay
from gridswarm.studies.replay.sources import load_source
from gridswarm.studies.replay.study import plan_study
from tests.support import make_plant, unit
from tests.support.replays import series, study_of
from tests.support.rolling import outage, when


def steam_plant(**rules):
    steam = unit("steam", 40, 100, 50, commitment={"start_cost": 2000, "initial_on_h": 24, **rules})
    return make_plant(steam, unit("A", 0, 100, 20), unit("B", 0, 200, 200))


@pytest.mark.parametrize(
    "plant",
    [
        steam_plant(min_down_h=8),
        make_plant(unit("slow", 0, 100, 50, ramp=10), unit("A", 0, 100, 20), unit("B", 0, 200, 900)),
    ],
    ids=["a stop", "a ramp"],
)
def test_hindsight_leaves_no_debt_to_the_next_day(plant):
    replay = run_replay(study_of(plant, [150] * 21 + [70] * 3 + [150] * 24, step_minutes=180, horizon_h=12), jobs=1)
    assert [day.figures.hindsight_cost for day in replay.days] == pytest.approx(
        [day.figures.realised_cost for day in replay.days]
    )


def test_a_trip_that_is_over_within_its_period_is_a_stop():
    plant = steam_plant(min_down_h=8)
    trip = [outage("steam", start=4.1), outage("steam", None, start=4.5)]
    study = study_of(plant, [150] * 24, events=[parse_event(each, plant) for each in trip], step_minutes=240)
    ran = run_replay(study, jobs=1, keep_schedules=True).schedule()
    assert ran.dispatch.on[:, 0].tolist() == [True, False, False, True, True, True]


def test_an_order_that_came_after_a_stop_starts_the_unit_and_hindsight_saves_that_start():
    plant = steam_plant(min_down_h=12, start_cost=20_000)
    order = parse_event({"type": "order", "unit": "steam", "on": True, "from": when(8), "until": when(12)}, plant)
    (day,) = run_replay(study_of(plant, [90] * 24, events=[order], step_minutes=240), jobs=1).days
    without_steam, steam_per_h = 24 * 90 * 20, 40 * (50 - 20)
    assert day.figures.realised_cost == pytest.approx(without_steam + 4 * steam_per_h + 20_000)
    assert day.figures.hindsight_cost == pytest.approx(without_steam + 12 * steam_per_h)


def test_hindsight_runs_a_unit_that_has_a_floor():
    plant = make_plant(unit("chp", 40, 100, 50, min_profile="heat", commitment={}), unit("A", 0, 200, 20))
    actual = replace(series([150] * 24), profiles_mw={"heat": np.repeat([50.0, 0.0], 12)})
    source = load_source(Load("actuals", plant.zone, (actual,), actual), None)
    (day,) = run_replay(plan_study(plant, source, (), step_minutes=240), jobs=1).days
    assert day.figures.hindsight_cost == pytest.approx(24 * 150 * 20 + 12 * 50 * (50 - 20))
