from datetime import UTC, datetime

import numpy as np
import pytest

import gridswarm
from gridswarm.check import check
from gridswarm.formats.schedule_file import read_schedule
from gridswarm.model.schedule import Dispatch, Schedule
from tests.support import make_plant, make_problem, make_schedule, unit
from tests.support.random_plants import random_problem


def test_a_schedule_or_its_document_is_audited_with_events():
    plant = make_plant()
    schedule = make_schedule(make_problem(plant, [80]), {"A": [80]})
    assert gridswarm.check_schedule(plant, [80], schedule).status == "feasible"
    derate = {"type": "availability", "unit": "A", "max_mw": 70}
    audit = gridswarm.check_schedule(plant, [80], gridswarm.schedule_document(schedule), events=[derate])
    assert [(found.kind, found.size) for found in audit.violations] == [("max_output", 10)]


def test_a_tolerance_in_mw_excuses_no_hours():
    plant = make_plant(unit(commitment={"min_up_h": 2, "initial_on_h": 1}))
    audit = gridswarm.check_schedule(plant, [0], {"units": {"A": [0]}}, tolerance_mw=5)
    assert [found.kind for found in audit.violations] == ["min_up"]


def test_a_schedule_made_for_another_load_is_called_so():
    schedule = make_schedule(make_problem(make_plant(), [80]), {"A": [80]})
    assert "another load" in gridswarm.check_schedule(make_plant(), [800], schedule).warnings[0]


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_both_passes_of_the_autumn_hour_read_back(tmp_path, suffix):
    plant, mw = make_plant(timezone="America/New_York"), list(range(50, 75))
    problem = make_problem(plant, mw, start=datetime(2026, 11, 1, 4, tzinfo=UTC))
    gridswarm.write_schedule(make_schedule(problem, {"A": mw}), tmp_path / f"s.{suffix}")
    assert gridswarm.check_schedule(plant, mw, tmp_path / f"s.{suffix}").violations == ()


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("seed", range(15))
def test_any_dispatch_reads_back_as_it_was_written(tmp_path, seed, suffix):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    plant, periods = problem.plant, len(problem.horizon)

    def values(elements, low):
        mw = rng.uniform(low, 1, (periods, len(elements))) * rng.choice([0, 1e-9, 1, 1000], (periods, len(elements)))
        return mw.round(rng.choice([3, 12]))

    on = problem.available & ((rng.random(problem.available.shape) < 0.6) | [not u.commitment for u in plant.units])
    others = values(plant.ties, -1), values(plant.imports, 0), values(plant.storage, -1)
    dispatch = Dispatch(values(plant.units, 0) * on, on, *others)
    path = tmp_path / f"s.{suffix}"
    gridswarm.write_schedule(Schedule(problem, dispatch, check(problem, dispatch).ledger, "swarm"), path)
    stated = read_schedule(path, plant)
    assert stated.starts_s.tolist() == problem.horizon.edges_s[:-1].tolist()
    for name, array in vars(stated.dispatch(problem)).items():
        np.testing.assert_allclose(array.ravel(), getattr(dispatch, name).ravel(), rtol=1e-15)
