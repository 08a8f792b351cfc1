from datetime import date

import numpy as np
import pytest

from gridswarm.formats.plant_text import plant_toml
from gridswarm.model.series import Series
from gridswarm.report.studies.replay import replay_report
from gridswarm.store import Store
from gridswarm.studies.replay.journal import Journal
from gridswarm.studies.replay.past import forecast_news
from gridswarm.studies.replay.run import run_replay
from gridswarm.studies.replay.study import Source, plan_study
from tests.support import make_plant, unit
from tests.support.command import run
from tests.support.histories import history

PERIODS, ACTUAL, GIVEN = history(24, 180)
PLANT = make_plant(
    unit("slow", 0, 2000, ramp=25, cost={"linear": 10}),
    unit("fast", 0, 2000, cost={"linear": 90}),
    timezone="Europe/Berlin",
)


def study(actual_mw=ACTUAL, first=date(2026, 2, 18), last=date(2026, 2, 22), correct=True, plant=PLANT):
    news = forecast_news([Series(PERIODS, {"system": GIVEN})])
    source = Source("actuals", Series(PERIODS, {"system": actual_mw}), news, lambda _: None)
    return plan_study(plant, source, first=first, last=last, correct=correct)


@pytest.fixture(scope="module")
def replayed():
    return run_replay(study(), jobs=1, keep_schedules=True)


def test_correction_lowers_the_error_and_is_reported(replayed):
    document, plain = replayed.document(), run_replay(study(correct=False), jobs=1).document()
    assert "correction" not in plain
    assert document["totals"]["forecast_error"] < plain["totals"]["forecast_error"]
    first, *_, last = document["correction"]["errors"]
    assert (first["lead_h"], last["lead_h"]) == (3, 24)
    assert first["forecast_mw"] == pytest.approx(abs(ACTUAL - GIVEN)[17 * 8 : 22 * 8].mean())
    assert 0 < first["corrected_mw"] < 0.7 * first["forecast_mw"]
    assert replayed.schedule().problem.load_mw[:, 0] == pytest.approx(ACTUAL[17 * 8 : 22 * 8])
    page = replay_report(document | {"load": replayed.load_document()})
    assert all(words in page for words in ("Error by lead time", "95% quantile", "Corrected"))


def test_it_never_looks_ahead(replayed):
    changed = run_replay(
        study(np.where(np.arange(len(ACTUAL)) < 19 * 8 + 3, ACTUAL, 1.2 * ACTUAL)), keep_schedules=True
    )
    was_mw, now_mw = (each.schedule().dispatch.output_mw for each in (replayed, changed))
    assert (was_mw[:19] == now_mw[:19]).all() and (was_mw[19] != now_mw[19]).any()
    assert (changed.days[2].forecast_mw == replayed.days[2].forecast_mw).all()


def test_neither_workers_nor_a_journal_change_the_result(replayed, tmp_path):
    for jobs in (2, 1):
        with Store(tmp_path / "a.db") as store:
            assert run_replay(study(), jobs=jobs, journal=Journal(store, study(), {})).document() == replayed.document()
    assert study().digest() != study(correct=False).digest()


def test_the_command_says_when_there_is_too_little_to_learn_from(tmp_path):
    (tmp_path / "plant.toml").write_text(plant_toml(PLANT))
    (tmp_path / "load.csv").write_text("hour,load\n" + "".join(f"{hour},500\n" for hour in range(1, 25)))
    result = run("replay", tmp_path / "plant.toml", tmp_path / "load.csv", "--step", 360, "--correct")
    assert "too little to learn from" in " ".join(result.err.split()) and "corrected from" in result.out


def test_a_covering_reserve_learns_from_the_weeks_before_without_correction():
    plant = make_plant(
        unit("A", 0, 2000), timezone="Europe/Berlin", reserves=[{"name": "up", "cover_forecast_error": 0.9}]
    )
    ran = run_replay(study(first=date(2026, 2, 22), correct=False, plant=plant), keep_schedules=True).schedule()
    assert ran.problem.required_mw.min() > 0 and not ran.warnings
