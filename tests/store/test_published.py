from datetime import date

import pytest

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.rolling.update import Alert
from tests.support import make_plant, unit
from tests.support.rolling import Desk, at, forecast, outage, outputs, when

FLAT = forecast([150] * 60)


def column(store, sql):
    return [next(iter(row.values())) for row in store.rows(sql)]


def test_in_force_is_the_last_schedule_published_before_each_period_ended(store):
    desk = Desk(store=store)
    desk.plan(0.1, FLAT)
    desk.plan(0.6, outage(max_mw=55, until=1))
    desk.plan(3.2)
    rows = store.rows("SELECT starts_at, run, round(mw, 4) AS mw FROM in_force WHERE name = 'A' ORDER BY starts_at")
    assert [tuple(row.values()) for row in rows] == [
        (when(0), 2, 55),
        (when(1), 2, 65),
        (when(2), 2, 75),
        (when(3), 3, 85),
    ]
    # In the first period, A stood at 60 for 0.6 h before it was derated.
    cost = 283 * 10 + 317 * 50
    assert store.rows("SELECT * FROM cost_by_day") == [
        {
            "source": "service",
            "day": "2026-03-02",
            "hours": 4,
            "cost": pytest.approx(cost),
            "load_mwh": 600,
            "unserved_mwh": 0,
        }
    ]
    assert column(store, "SELECT output_mwh FROM cost_by_unit ORDER BY unit") == pytest.approx([283, 317])
    assert column(store, "SELECT fuel FROM cost_by_fuel") == [None]
    assert column(store, "SELECT run FROM event_effects ORDER BY event") == [1, 2]


def test_cost_by_fuel_names_the_fuel_that_burned(store):
    fuels = [{"name": "gas", "up_to_mw": 50, "linear": 10}, {"name": "oil", "up_to_mw": 100, "linear": 20}]
    desk = Desk(make_plant(unit("A", fuels=fuels)), store, horizon_h=1)
    desk.plan(0, forecast([40, 80]))
    desk.plan(1)
    rows = store.rows("SELECT fuel, round(fuel_cost, 2) AS cost FROM cost_by_fuel ORDER BY fuel")
    assert rows == [{"fuel": "gas", "cost": 400}, {"fuel": "oil", "cost": 1600}]


def test_each_topic_counts_for_itself_and_a_message_comes_back_as_it_was(store):
    desk, day = Desk(store=store), date(2026, 3, 3)
    desk.plan(0, FLAT)
    update = desk.dispatcher.plan_day(desk.dispatcher.day_ahead_task(day, at(0)))
    assert store.latest("day-ahead") is None
    assert store.publish("day-ahead", update, at(0), extra={"reason": "Noon."}) == 1
    assert column(store, "SELECT day FROM runs WHERE kind = 'day-ahead'") == [day.isoformat()]
    assert [store.add_alert(Alert("shortfall", "Oh."), at(0)) for _ in range(2)] == [1, 2]
    assert store.seqs() == {"schedule": 1, "day-ahead": 1, "alert": 2, "cleared": 0}
    message = schedule_document(update.schedule) | update.fields() | {"seq": 1, "reason": "Noon."}
    assert store.latest("day-ahead").document() == message


def test_a_restart_carries_on_from_what_was_in_force(store):
    Desk(store=store).plan(0, FLAT)
    desk = Desk(store=store)
    update = desk.plan(2)
    assert (outputs(update)[0], update.warm_start, update.event, desk.notes) == (80, True, 1, [])
    assert outputs(Desk(store=store).plan(2.5))[0] == 80


def test_commitment_and_storage_survive_a_restart(store):
    peaker = unit("P", 20, 100, 40, commitment={"min_up_h": 4, "initial_off_h": 9})
    battery = {"name": "S", "charge_mw": 5, "discharge_mw": 5, "capacity_mwh": 40, "initial_mwh": 20}
    plant = make_plant(peaker, unit("A"), storage=[battery])
    Desk(plant, store).plan(0, forecast([130, 130] + [60] * 12))
    update = Desk(plant, store).plan(2)
    assert outputs(update) == [20, 20, 0, 0]
    assert update.schedule.problem.initial.level_mwh == pytest.approx([10], abs=1e-5)


def test_an_edited_plant_carries_on_by_name(store):
    Desk(store=store).plan(0, FLAT, outage("B", 120))
    desk = Desk(make_plant(unit("C", 0, 200, 40), unit("A", 0, 100, 10, ramp=5, initial_mw=0)), store)
    assert "added C; removed B; changed A (" in desk.notes[0]
    assert outputs(desk.plan(1), 1) == [65, 70, 75, 80]
    assert list(store.run(1).document()["units"]) == ["A", "B"]


@pytest.mark.parametrize(("before", "after", "hours"), [(60, 15, 1.75), (30, 60, 2)])
def test_a_change_of_step_counts_all_time_once(store, before, after, hours):
    desk = Desk(store=store, step_minutes=before)
    desk.plan(0.1, FLAT)
    desk.plan(1.1)
    Desk(store=store, step_minutes=after).plan(1.6)
    assert column(store, "SELECT hours FROM cost_by_day") == pytest.approx([hours])
