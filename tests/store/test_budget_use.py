"""What has been used of a budget, in the service and in replay. Gas is cheaper than oil, and a MWh of it takes 8 GJ."""

from datetime import date

import pytest

from gridswarm.formats.events import EventError, parse_event
from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.report.schedule import schedule_report
from gridswarm.studies.replay.run import run_replay
from tests.support.budgets import GAS, OIL, gas_plant
from tests.support.replays import study_of
from tests.support.rolling import Desk, at, forecast, outputs, when

LOAD = forecast([80] * 24 * 9)


def window(update):
    return schedule_document(update.schedule)["budgets"]["gas"][0]


def reading(used, hours):
    return {"type": "output", "used": {"gas": used}, "at": when(hours)}


def test_each_set_point_counts_for_its_time_across_restarts_and_retention(store):
    """The even share is 25 MW. For half an hour an outage leaves 10."""
    desk = Desk(gas_plant(max=4800), store, horizon_h=1)
    desk.plan(0, LOAD)
    desk.plan(0.5, {"type": "availability", "unit": "G", "max_mw": 10, "until": when(1)})
    last = desk.plan(1)
    assert window(last)["used_before"] == pytest.approx(140)
    assert schedule_document(store.latest().schedule) == schedule_document(last.schedule)
    store.prune(at(100))
    # The schedule ran out at 2:00, so the third hour has no record and counts as an even share.
    later = window(Desk(gas_plant(max=4800), store, horizon_h=1).plan(3))
    used = 140 + 4660 / 23
    assert (later["used_before"], later["max"]) == pytest.approx((used, used + (4600 - used) / 21))
    assert store.value("SELECT used FROM budget_by_day") == pytest.approx(later["used"])
    assert store.value("SELECT tonnes FROM emissions_by_unit WHERE unit = 'G'") == pytest.approx(0.05 * later["used"])
    assert window(Desk(gas_plant(max=4800), store, horizon_h=1).plan(24))["used_before"] == 0


def test_a_meter_corrects_the_use_and_an_overrun_raises_an_alert(store):
    desk = Desk(gas_plant(max=4800), store, horizon_h=1)
    desk.plan(0, LOAD)
    assert not desk.plan(1).alerts
    assert window(desk.plan(1.5, reading(1000, 0.5)))["used_before"] == pytest.approx(1200)
    desk.tell(1.5, reading(5000, 1.5))
    update = Desk(gas_plant(max=4800), store, horizon_h=1).plan(1.75)
    assert update.schedule.status == "short"
    assert [(alert.kind, alert.subject) for alert in update.alerts] == [("shortfall", "budget gas")]
    assert "above its max for the day" in schedule_report(update.schedule)
    with pytest.raises(EventError, match="is a rate"):
        parse_event(reading(1, 0), gas_plant(max=1, per="hour"))


def test_a_published_start_counts_once():
    gas = GAS | {"min_mw": 50, "commitment": {"initial_off_h": 5}}
    desk = Desk(gas_plant(fuel=None, starts=True, max=2, units_=[gas, OIL]), horizon_h=24)
    desk.plan(0, forecast([80, 10, 70, 10, 60] + [10] * 43))
    assert [window(desk.plan(hours))["used_before"] for hours in (0, 0.5, 2, 2.5, 4)] == [1, 1, 1, 2, 2]
    assert not desk.dispatcher.running.dispatch.on[0, 0]


def test_the_day_ahead_gets_its_share_of_what_the_week_has_left():
    desk = Desk(gas_plant(max=33_600, per="week"), horizon_h=24)
    desk.plan(0, LOAD, {"type": "availability", "unit": "G", "max_mw": 0, "until": when(24)})
    assert window(desk.dispatcher.plan_day(desk.dispatcher.day_ahead_task(date(2026, 3, 3), at(12))))["max"] == 5600


def test_a_lakes_level_follows_its_inflow_across_a_restart(store):
    lake = {"name": "S", "charge_mw": 0, "discharge_mw": 10, "capacity_mwh": 900, "initial_mwh": 0}
    plant = plant_from_tables({"name": "p", "units": [OIL], "storage": [lake | {"inflow_profile": "river"}]})
    Desk(plant, store).plan(0, forecast([80] * 9, profiles_mw={"river": [50] * 9}))
    update = Desk(plant, store).plan(1.5)
    assert update.schedule.problem.initial.level_mwh == pytest.approx([60])
    assert "inflow and spill" in schedule_report(update.schedule)


def test_a_replay_carries_a_weeks_use_from_block_to_block():
    study = study_of(gas_plant(max=33_600, per="week"), [10] * 24 + [80] * 24 * 6, step_minutes=360)
    result = run_replay(study, jobs=1, keep_schedules=True)
    assert result.schedule().ledger.budget_use.sum() == pytest.approx(33_600)
    assert not result.falls_short
    assert [day.figures.hindsight_cost for day in result.days] == pytest.approx(
        [day.figures.realised_cost for day in result.days]
    )


def test_a_priced_miss_counts_once_however_often_its_period_is_planned(store):
    """The unit cannot take 1,000 GJ in an hour: 200 are left at 3 each, beside 100 MWh at 40."""
    desk = Desk(gas_plant(min=1000, per="hour", miss_price=3), store, horizon_h=1)
    desk.plan(0, forecast([100] * 4))
    desk.plan(0.5)
    assert store.value("SELECT cost FROM cost_by_day") == pytest.approx(4600)


def test_the_price_of_a_missed_rate_weighs_the_same_late_in_a_period(store):
    """Beyond 50 MW, gas costs 40 + 8 * 3, which is still less than oil. An outage ends the miss after 0.8 hours."""
    desk = Desk(gas_plant(max=400, per="hour", miss_price=3), store, horizon_h=1)
    desk.plan(0, LOAD)
    assert outputs(desk.plan(0.6)) == [80]
    desk.plan(0.8, {"type": "availability", "unit": "G", "max_mw": 50})
    assert store.value("SELECT cost FROM cost_by_day") == pytest.approx(0.8 * 3920 + 0.2 * 4100)


def test_a_missed_share_costs_nothing_until_its_window_ends(store):
    """Of 24,000 GJ, 80 MW take 640 an hour."""
    desk = Desk(gas_plant(min=24_000, miss_price=3), store, horizon_h=1)
    desk.plan(22, LOAD)
    assert store.value("SELECT cost FROM cost_by_day") == pytest.approx(3200)
    desk.plan(23)
    desk.plan(23.5)
    assert store.value("SELECT cost FROM cost_by_day") == pytest.approx(2 * 3200 + 3 * (2000 - 2 * 640))


def test_planning_a_period_again_allows_no_more_starts_in_it(store):
    engines = [GAS | {"name": name, "min_mw": 10, "max_mw": 20, "commitment": {"initial_off_h": 5}} for name in "XYZ"]
    plant = gas_plant([*engines, OIL], fuel=None, starts=True, max=1, per="hour")
    Desk(plant, store).tell(0, LOAD)
    plans = [Desk(plant, store, horizon_h=2).plan(hours).schedule for hours in (0, 0.2, 0.4, 1, 1.2, 2.1, 2.2)]
    assert [plan.dispatch.on[0, :3].sum() for plan in plans] == [1, 1, 1, 2, 2, 3, 3]
    assert "short" not in {plan.status for plan in plans}


def test_a_limit_that_is_already_passed_is_listed_as_it_is():
    desk = Desk(gas_plant(min=1000, max=4800), horizon_h=1)
    desk.plan(0, LOAD)
    listed = window(desk.plan(1, reading(5000, 1)))
    assert (listed["min"], listed["max"], listed["missed"]) == pytest.approx((1000, 4800, 200))


def test_a_limit_on_starts_claims_no_price():
    gas = GAS | {"min_mw": 50, "commitment": {"initial_off_h": 5}}
    desk = Desk(gas_plant(fuel=None, starts=True, max=1, units_=[gas, OIL]), horizon_h=24)
    listed = window(desk.plan(0, forecast([80, 10, 70] + [10] * 45)))
    assert (listed["used"], listed["price"]) == (1, None)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_late_reading_keeps_the_starts_published_since_it_was_taken(store, restarts):
    gas = GAS | {"min_mw": 50, "commitment": {"initial_off_h": 5}}
    plant = gas_plant(fuel=None, starts=True, max=24, units_=[gas, OIL])
    desk = Desk(plant, store)
    desk.plan(0, forecast([10] + [80] * 47))
    desk.plan(1)
    desk.plan(1.1)
    desk = Desk(plant, store) if restarts else desk
    assert window(desk.plan(1.2, reading(3, 0.9)))["used_before"] == 4
    assert window(desk.plan(1.3, reading(3, 1.25)))["used_before"] == 3
