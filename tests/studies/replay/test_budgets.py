"""Budgets in a replay. A MWh of gas takes 8 GJ and costs 40; one of oil costs 70. The first day is a Monday."""

import pytest

from gridswarm.check import check
from gridswarm.formats.events import parse_event
from gridswarm.formats.plant_file import plant_toml
from gridswarm.studies.replay.run import run_replay
from tests.support import run
from tests.support.budgets import gas_plant
from tests.support.replays import study_of
from tests.support.rolling import at, when


def test_two_jobs_give_the_result_of_one():
    study = study_of(gas_plant(max=33_600, per="week"), [10] * 24 + [80] * 24 * 8, step_minutes=720, horizon_h=12)
    one, two = (run_replay(study, jobs=jobs, keep_schedules=True) for jobs in (1, 2))
    assert one.document() == two.document()
    assert two.schedule().ledger.budget_use.sum() == pytest.approx(33_600 + 2 * 4800)


def test_the_three_costs_agree_on_a_priced_miss_and_the_written_schedule_checks():
    """Gas is cheaper even with the price of a miss, so each day burns 15,360 GJ against an even share of 1,000."""
    study = study_of(gas_plant(max=7000, per="week", miss_price=1), [80] * 24 * 8, step_minutes=720, horizon_h=12)
    result = run_replay(study, jobs=1, keep_schedules=True)
    costs = [76_800] * 6 + [76_800 + 7 * 14_360, 76_800]
    for key in ("planned_cost", "realised_cost", "hindsight_cost"):
        assert [getattr(day.figures, key) for day in result.days] == pytest.approx(costs)
    ran = result.schedule()
    assert ran.total_cost == pytest.approx(sum(costs) + 14_360)
    assert ran.total_cost == pytest.approx(check(ran.problem, ran.dispatch).ledger.total_cost)


def test_a_reading_before_the_first_day_is_what_the_replay_starts_from():
    plant = gas_plant(max=33_600, per="week")
    events = [parse_event({"type": "output", "used": {"gas": 27_600}, "at": when(h)}, plant) for h in (24, 30)]
    keys = {"first": at(24).date(), "step_minutes": 720, "horizon_h": 12}
    study = study_of(plant, [80] * 48, events=events, **keys)
    assert run_replay(study, jobs=1, keep_schedules=True).schedule().ledger.budget_use.sum() == pytest.approx(1000)
    assert "(1) are not used" in study.warnings[-1]
    assert study.digest() != study_of(plant, [80] * 48, **keys).digest()


def test_the_report_has_budgets_and_emissions_also_across_a_skipped_day(tmp_path):
    plant, load, report = (tmp_path / name for name in ("plant.toml", "load.csv", "report.html"))
    plant.write_text(plant_toml(gas_plant(max=4800)), encoding="utf-8")
    rows = [f"{when(hour)},80" for hour in range(72) if not 26 < hour < 40]
    load.write_text("\n".join(["time,load", *rows]), encoding="utf-8")
    result = run("replay", plant, load, "--step", 720, "--jobs", 1, "--report", report)
    assert (result.code, "2 days replayed, 1 skipped" in result.out) == (0, True)
    page = report.read_text(encoding="utf-8")
    assert all(words in page for words in ("Even share of max", "4,800.00", "co2, t", "480.000"))
