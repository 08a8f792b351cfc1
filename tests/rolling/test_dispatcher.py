from datetime import date

import numpy as np
import pytest

from gridswarm.solve import solve
from tests.support import make_plant, make_problem, unit
from tests.support.rolling import Desk, at, forecast, outage, outputs, when

FLAT = forecast([150] * 48)


def metered(hours, **mw):
    return {"type": "output", "at": when(hours), "output_mw": mw}


def test_ramps_start_from_what_was_in_force():
    desk = Desk()
    assert outputs(desk.plan(0.1, FLAT)) == [60, 70, 80, 90]
    assert outputs(desk.plan(0.5, outage(max_mw=55, until=1))) == [55, 65, 75, 85]
    assert outputs(desk.plan(1.1)) == outputs(desk.plan(1.9)) == [65, 75, 85, 95]
    assert outputs(desk.plan(3.5)) == [85, 95, 100, 100]


def test_the_last_reading_of_the_period_before_is_carried_toward_its_set_point():
    desk = Desk()
    desk.plan(0.1, FLAT)
    assert outputs(desk.plan(0.9, metered(0.8, A=52), metered(0.5, A=58)))[0] == 60
    assert outputs(desk.plan(1.1))[0] == 52 + 2 + 10
    assert outputs(desk.plan(1.2, metered(0.9, A=55), metered(1.1, A=58)))[0] == 55 + 1 + 10
    assert outputs(desk.plan(1.3, metered(1, A=57)))[0] == 57 + 10
    assert outputs(desk.plan(3.0))[0] == 87


def test_after_a_gap_longer_than_the_horizon_outputs_are_free():
    desk = Desk()
    desk.plan(0, FLAT)
    assert np.isnan(desk.task(9).problem.initial.output_mw).all()


def test_the_past_is_never_planned_again():
    desk = Desk()
    update = desk.plan(2.5, FLAT)
    assert desk.task(0.5).problem.horizon.start == at(2)
    assert desk.dispatcher.is_current(update, at(2.9))
    assert not desk.dispatcher.is_current(update, at(3))


def test_the_next_day_starts_where_the_running_plan_leaves_off():
    desk = Desk()
    desk.plan(22, FLAT)
    update = desk.dispatcher.plan_day(desk.dispatcher.day_ahead_task(date(2026, 3, 3), at(22)))
    assert (update.schedule.problem.horizon.start, outputs(update)[:2]) == (at(24), [80, 90])


def test_minimum_times_carry_on_and_a_trip_overrides_them():
    peaker = unit("P", 20, 100, 40, commitment={"min_up_h": 4, "min_down_h": 3, "initial_off_h": 9})
    desk = Desk(make_plant(peaker, unit("A")))
    assert outputs(desk.plan(0, forecast([130] + [60] * 12))) == [30, 20, 20, 20]
    assert outputs(desk.plan(2)) == [20, 20, 0, 0]
    assert outputs(desk.plan(2.5, outage("P", until=3))) == [0, 0, 0, 0]
    state = desk.task(4).problem.initial
    assert (state.on[0], state.unchanged_h[0]) == (False, 1.5)


def test_a_store_carries_its_level_or_takes_the_metered_one():
    battery = {"name": "S", "charge_mw": 10, "discharge_mw": 10, "capacity_mwh": 40, "initial_mwh": 20}
    desk = Desk(make_plant(storage=[battery]))
    desk.plan(0, forecast([150, 50, 50, 50, 50]))
    assert desk.task(1).problem.initial.level_mwh == pytest.approx([10], abs=1e-5)
    reading = {"type": "output", "at": when(0.99), "level_mwh": {"S": 13}}
    assert desk.task(1, reading).problem.initial.level_mwh == pytest.approx([13 - 0.01 * 10])


def test_rolling_on_perfect_forecasts_matches_one_solve():
    curves = [{"linear": 10 + n, "quadratic": 0.02 * (n + 1)} for n in range(3)]
    plant = make_plant(*(unit(f"U{n}", 10, 120, ramp=25, cost=curve) for n, curve in enumerate(curves)))
    load = [100, 160, 230, 290, 220, 150]
    desk = Desk(plant, horizon_h=6, min_saving_share=0)
    desk.tell(0, forecast(load))
    ran = []
    for hour in range(6):
        (update,) = desk.dispatcher.plan(desk.dispatcher.task(at(hour), "period", int(at(6).timestamp())))
        desk.dispatcher.adopt(update, at(hour))
        ran.append(update.schedule.dispatch.output_mw[0])
    assert np.array(ran) == pytest.approx(solve(make_problem(plant, load)).schedule.dispatch.output_mw, abs=1e-3)
