import pytest

from gridswarm.model.errors import InputError
from gridswarm.store import Store
from gridswarm.studies.replay.run import run_replay
from gridswarm.studies.replay.study import plan_study
from gridswarm.studies.replay.what_if import service_source
from tests.support import make_plant, unit
from tests.support.rolling import Desk, forecast, outage, slow_plant, when


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A day and two hours of service, with a revision and a trip."""
    path = tmp_path_factory.mktemp("service") / "service.db"
    news = {0: [forecast([150] * 48)], 5: [forecast([60] * 3, start=8)], 14: [outage(until=16)]}
    with Store(path) as store:
        desk = Desk(store=store, min_saving_share=0)
        for hour in range(26):
            desk.plan(hour + 0.2, *news.get(hour, []))
        return path, store.value("SELECT cost FROM cost_by_day WHERE day = '2026-03-02'")


def what_if(path, plant):
    return run_replay(plan_study(plant, service_source(path, plant, None), horizon_h=4), jobs=1)


def test_the_same_plant_costs_what_was_in_force(served):
    replay = what_if(served[0], slow_plant())
    # A replay has A out for the whole period of its trip, while the service counts the 0.2 h before it.
    assert [day.figures.realised_cost for day in replay.days] == pytest.approx([served[1] + 880])
    assert [day.reason for day in replay.skipped] == ["The service had no schedule in force at 2026-03-03 02:00 UTC."]


def test_another_plant_meets_the_same_load(served):
    replay = what_if(served[0], make_plant(unit("New", 0, 300, 20)))
    assert replay.days[0].figures.realised_cost == pytest.approx(20 * (21 * 150 + 3 * 60))
    assert replay.days[0].figures.planned_cost == pytest.approx(20 * 24 * 150)
    assert "events for A are not used" in replay.warnings[0]


def test_a_plant_with_other_areas_is_refused(served):
    with pytest.raises(InputError, match="same areas"):
        what_if(served[0], make_plant(areas=[{"name": "north"}]))


def test_a_forecast_that_arrives_just_after_midnight_is_not_in_that_days_plan(tmp_path):
    news = {0: [forecast([150] * 48)], 24: [forecast([60] * 24, start=24)]}
    with Store(tmp_path / "service.db") as store:
        desk = Desk(store=store, step_minutes=360, horizon_h=6)
        for hour in range(0, 48, 6):
            desk.plan(hour + 0.2, *news.get(hour, []))
    second = what_if(tmp_path / "service.db", make_plant(unit("New", 0, 300, 20))).days[1].figures
    assert (second.planned_cost, second.realised_cost) == pytest.approx((20 * 24 * 150, 20 * 24 * 60))


def test_a_price_profile_that_only_events_covered_is_replayed_at_their_prices(tmp_path):
    buy = {"name": "buy", "price_profile": "spot", "slabs": [{"up_to_mw": 200, "price": 1}]}
    plant, price = make_plant(unit("A", 0, 200, 90), imports=[buy]), {"type": "price", "import": "buy"}
    news = {0: [forecast([100] * 48), price | {"price": 30, "until": when(24)}]}
    news[6] = [price | {"price": -5, "from": when(12), "until": when(24)}]
    with Store(tmp_path / "service.db") as store:
        desk = Desk(plant, store, step_minutes=360, horizon_h=6)
        for hour in range(0, 24, 6):
            desk.plan(hour + 0.2, *news.get(hour, []))
    source = service_source(tmp_path / "service.db", plant, None)
    replay = run_replay(plan_study(plant, source, horizon_h=12), jobs=1)
    assert not replay.skipped
    assert replay.days[0].figures.realised_cost == pytest.approx(1200 * 31 - 1200 * 4)
    with pytest.raises(InputError, match="no forecast of the profile spot"):
        service_source(tmp_path / "service.db", make_plant(unit(), imports=[buy | {"name": "other"}]), None)
