import operator
import os
import sys
from functools import partial
from threading import Event

import pytest

from gridswarm.model.errors import SolverError
from gridswarm.solve import SolveOptions
from gridswarm.studies import workers
from gridswarm.studies.reproduce.lab import bundled_problem
from gridswarm.studies.trials import run_trials


def test_trials_are_the_same_in_other_processes(monkeypatch):
    monkeypatch.setattr(workers, "START_UP_S", 0.0)
    options = SolveOptions("pso", settings={"iterations": 5})
    costs = {}
    for jobs in (1, 2):
        with workers.Workers(jobs) as pool:
            costs[jobs] = [trial.cost for trial in run_trials(bundled_problem("ed13"), options, 5, pool)]
            assert (pool._pool is not None) == (jobs == 2)
    assert costs[1] == costs[2]
    assert len(set(costs[1])) == 5


def test_a_task_that_a_stop_cut_short_is_left_out():
    def run(task, stop):
        if task == 2:
            stop.set()
        return task

    assert list(workers.Workers(1, Event()).map(run, range(5))) == [0, 1]


def test_a_tasks_error_reaches_the_caller():
    with pytest.raises(TypeError):
        list(workers.Workers().map(operator.add, [1]))


def test_a_worker_that_dies_is_explained():
    with pytest.raises(SolverError, match="fewer --jobs"), workers.Workers(2) as pool:
        pool.submit(partial(os._exit, 1)).result()


def test_windows_gets_no_more_processes_than_its_pools_take(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert workers.Workers(128).jobs == 61
