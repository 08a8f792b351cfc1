import pytest

from gridswarm.formats.events import parse_event
from gridswarm.studies.replay.run import run_replay
from tests.support import make_plant, unit
from tests.support.replays import study_of
from tests.support.rolling import outage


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
