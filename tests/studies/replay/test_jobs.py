import subprocess
import sys
from contextlib import ExitStack
from unittest.mock import MagicMock

import pytest

from gridswarm.model.errors import InputError, SolverError
from gridswarm.studies import cluster
from gridswarm.studies.replay.run import run_replay
from tests.support.replays import curved_plant, daily_load, series, study_of


@pytest.fixture(scope="module")
def study():
    return study_of(curved_plant(), daily_load(40), [series(daily_load(40) * 1.02)], step_minutes=120, horizon_h=6)


@pytest.fixture(scope="module")
def alone(study):
    return run_replay(study, jobs=1).document()


def test_the_result_does_not_depend_on_the_number_of_processes(study, alone):
    assert len(alone["days"]) == 40
    assert run_replay(study, jobs=2).document() == alone


@pytest.fixture
def scheduler(tmp_path):
    distributed = pytest.importorskip("distributed")
    keys = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "processes": True}
    with distributed.LocalCluster(n_workers=0, local_directory=tmp_path, silence_logs=50, **keys) as local:
        yield local.scheduler_address


def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(study, alone, scheduler, tmp_path):
    from distributed import Client

    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--host", "127.0.0.1", "--nthreads", "1"]
    command += ["--no-nanny", "--no-dashboard", "--local-directory", str(tmp_path)]
    with ExitStack() as stack:
        processes = [stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)) for _ in range(2)]
        for process in processes:
            stack.callback(process.kill)
        with Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        def kill_one(_, share):
            if share and share < 0.5:
                processes[0].kill()

        assert run_replay(study, cluster=scheduler, progress=kill_one).document() == alone
        assert (processes[0].wait(30) != 0, processes[1].poll()) == (True, None)


def test_a_cluster_without_workers_is_explained(study, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_WORKERS_S", 0.1)
    with pytest.raises(InputError, match="has no workers"):
        run_replay(study, cluster=scheduler)


def test_a_scheduler_that_is_gone_or_lacks_gridswarm_is_explained(monkeypatch):
    distributed = pytest.importorskip("distributed")
    client = MagicMock(**{"__exit__.return_value": False, "nthreads.return_value": {"worker": 1}})
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    for error in (distributed.client.ClosedClientError(), RuntimeError("Error during deserialization")):
        with pytest.raises(SolverError, match="scheduler must stay up"), cluster.cluster_workers("a stand-in"):
            raise error
