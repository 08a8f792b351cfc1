from datetime import timedelta

import numpy as np
import pytest

from gridswarm import make_schedule, schedule_frames
from gridswarm.model.events import Forecast, Metered
from gridswarm.rolling.dispatcher import Dispatcher, RollingOptions
from gridswarm.rolling.facts import stamped
from gridswarm.store import Store
from tests.support import make_plant, unit
from tests.support.histories import FIRST, history, wandering

DAYS = 21
PERIODS, ACTUAL, GIVEN = history(DAYS + 2)
NOW = FIRST + timedelta(days=DAYS, hours=5)
SEEN = DAYS * 24 + 5
PLANT = make_plant(unit("A", 0, 2000), timezone="Europe/Berlin")


def events(actual_mw=ACTUAL, given_mw=GIVEN, first=0):
    yield Forecast(issued_at=FIRST, start=FIRST, step_minutes=60, load_mw={"system": given_mw.tolist()})
    for start, mw in list(zip(PERIODS.starts, actual_mw[:SEEN].tolist(), strict=False))[first:]:
        for minutes, off_mw in ((15, -4), (45, 4)):
            yield stamped(Metered(load_mw={"system": mw + off_mw}), start + timedelta(minutes=minutes))


def told(happened, plant=PLANT, correct=True):
    dispatcher = Dispatcher(plant, RollingOptions(correct=correct, stale_after_h=None))
    for number, event in enumerate(happened, 1):
        dispatcher.facts.add(number, event)
    return dispatcher


def planned(dispatcher, now=NOW):
    *_, update = dispatcher.plan(dispatcher.task(now, "period"))
    return update


def load_of(dispatcher, now=NOW):
    return dispatcher.task(now, "period").problem.load_mw[:, 0]


def test_the_load_is_corrected_only_when_asked_and_the_schedule_says_so():
    plain, update = planned(told(events(), correct=False)), planned(told(events()))
    assert plain.schedule.problem.load_mw[:, 0] == pytest.approx(GIVEN[SEEN : SEEN + 24])
    assert "correction" not in plain.fields()
    errors_mw = [abs(each.schedule.problem.load_mw[:3, 0] - ACTUAL[SEEN : SEEN + 3]).mean() for each in (update, plain)]
    assert errors_mw[0] < 0.6 * errors_mw[1]
    said = update.fields()["correction"]
    assert said["applied"] and said["methods"] == {"system": "corrected"} and not update.alerts
    assert said["forecast_mw"]["system"] == pytest.approx(GIVEN[SEEN : SEEN + 24])
    assert said["past"]["actual_mw"] == pytest.approx(ACTUAL[SEEN - 24 : SEEN])
    assert update.schedule.fallback is None


def test_neither_a_later_reading_nor_a_forecast_of_the_past_is_learned_from():
    later = [stamped(Metered(load_mw={"system": 5000}), NOW + timedelta(minutes=minutes)) for minutes in (0, 70)]
    rewritten = Forecast(issued_at=NOW, start=FIRST, step_minutes=60, load_mw={"system": ACTUAL[:SEEN].tolist()})
    assert (load_of(told([*events(), *later, rewritten])) == load_of(told(events()))).all()


def test_with_too_little_it_says_so_and_leaves_the_forecast_alone():
    schedule = planned(told(events(first=SEEN - 48))).schedule
    assert schedule.problem.load_mw[:, 0] == pytest.approx(GIVEN[SEEN : SEEN + 24])
    assert "too little to learn from" in schedule.warnings[0]


def test_its_own_forecast_stands_in_and_is_labelled():
    schedule = planned(told(events(given_mw=GIVEN[: SEEN + 4]))).schedule
    assert "20 of 24 periods" in schedule.fallback and "its own forecast" in schedule.fallback
    assert abs(schedule.problem.load_mw[:, 0] / ACTUAL[SEEN : SEEN + 24] - 1).mean() < 0.05
    short = planned(told(events(given_mw=GIVEN[: SEEN + 4], first=SEEN - 5))).schedule
    assert "an earlier week" in short.fallback
    assert "its own forecast" in planned(told(list(events())[1:])).schedule.fallback


def test_it_stands_back_with_an_alert_when_it_does_worse():
    mended_mw = np.where(np.arange(len(GIVEN)) < (DAYS - 7) * 24, GIVEN - 60, ACTUAL)
    update = planned(told(events(given_mw=mended_mw)))
    assert [(alert.kind, alert.subject) for alert in update.alerts] == [("correction", "system")]
    assert update.schedule.problem.load_mw[:, 0] == pytest.approx(ACTUAL[SEEN : SEEN + 24])
    assert update.schedule.fallback is None and not update.fields()["correction"]["applied"]


def test_a_profile_is_corrected_by_its_unit_and_stays_within_its_limits():
    plant = make_plant(unit("A", 0, 2000), unit("W", 0, 100, profile="wind", cost={"linear": 0}))
    wind_mw = (75 + 20 * wandering(len(GIVEN), seed=3)).clip(0, 100)
    given_mw = np.append(wind_mw[: SEEN + 2] - 20, np.full(40, 95)).clip(0)
    happened = [Forecast(start=FIRST, step_minutes=60, profiles_mw={"wind": given_mw.tolist()}), *events()]
    happened += [Metered(at=at, output_mw={"W": mw}) for at, mw in zip(PERIODS.starts, wind_mw[:SEEN], strict=False)]
    max_mw = told(happened, plant).task(NOW, "period").problem.max_mw[:, 1]
    assert max_mw[:2] == pytest.approx(wind_mw[SEEN : SEEN + 2], abs=2) and max_mw[2:].max() == 100


def test_restarts_and_retention_keep_what_was_metered_and_what_was_shed(tmp_path):
    plant = make_plant(unit("A", 0, 500), timezone="Europe/Berlin")
    happened, later = list(events()), NOW + timedelta(hours=1)
    running = told([], plant)
    with Store(tmp_path / "a.db", "serve") as store:

        def take(some):
            for receipt in store.add_events(some, NOW):
                running.facts.add(receipt.number, receipt.event)

        take(happened[:-3])
        update = planned(running)
        store.publish("schedule", update, NOW)
        running.adopt(update, NOW)
        store.checkpoint(running.facts)
        while store.prune(later):
            pass
        assert len(store.events(999)) < 20
        take([*happened[-3:], Metered(at=NOW + timedelta(minutes=30), load_mw={"system": 500})])
        restarted = told([], plant)
        store.restore(restarted)
    assert update.schedule.status == "short"
    assert load_of(restarted, later) == pytest.approx(load_of(running, later), abs=1e-9)
    past_mw = restarted.task(later, "period").correction.fields()["past"]["actual_mw"]
    assert past_mw[-1] is None and past_mw[:-1] == pytest.approx(ACTUAL[SEEN - 23 : SEEN])


def test_a_reserve_covers_the_quantile_with_or_without_correction():
    up = {"name": "up", "mw": 5, "cover_forecast_error": 0.95}
    down = {"name": "down", "direction": "down", "cover_forecast_error": 0.95}
    plant = make_plant(unit("A", 0, 2000), timezone="Europe/Berlin", reserves=[up, down])
    for correct in (True, False):
        update = planned(told(events(), plant, correct))
        said, load_mw = update.fields()["correction"], update.schedule.problem.load_mw[:, 0]
        assert said["applied"] == correct == (load_mw != GIVEN[SEEN : SEEN + 24]).any()
        frames = schedule_frames(update.schedule)
        for name, least_mw in (("up", np.maximum(said["high_mw"] - load_mw, 5)), ("down", load_mw - said["low_mw"])):
            assert frames["reserves"][name, "required_mw"].to_numpy() == pytest.approx(least_mw.clip(0), abs=1e-4)
            assert (frames["held_reserves"][name, "A"] >= least_mw - 1e-3).all()
        assert frames["reserves"]["up", "required_mw"].max() > 20
    for schedule in (planned(told(events(first=SEEN - 5), plant, False)).schedule, make_schedule(plant, [900])):
        assert (schedule.problem.required_mw == [5, 0]).all() and "cover" in schedule.warnings[0]
