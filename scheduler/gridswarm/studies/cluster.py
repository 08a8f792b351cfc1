"""Where blocks are run: in this process, in local ones, or on a Dask cluster."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gridswarm.model.errors import InputError, SolverError
from gridswarm.studies.processes import SPAWN, WORKER_DIED, follow_parent, interrupts_ignored

_CONNECT_S = 10
_WORKERS_S = 30


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Callable[[], Any]], Future[Any]]
    window: int
    """How many blocks to have under way at once."""


def _at_once(work: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(work())
    return future


THIS_PROCESS = Workers(_at_once, 1)


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, SPAWN, follow_parent)
    try:
        # A pool starts a process for each task that finds none idle.
        with interrupts_ignored():
            for _ in range(jobs):
                pool.submit(int)
        yield Workers(pool.submit, _window(jobs))
    except BrokenExecutor as error:
        raise SolverError(WORKER_DIED) from error
    finally:
        # After an error or Ctrl-C, a block under way could keep the user waiting for minutes.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask gives the work of a worker that is lost to another."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError("--cluster needs Dask. Install it with: pip install 'gridswarm[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            raise InputError(f"--cluster: the scheduler at {address} has no workers. Start some.") from None
        try:
            executor = client.get_executor(pure=False)
            yield Workers(executor.submit, _window(sum(client.nthreads().values())))
        except SolverError:
            raise
        except (KilledWorker, CancelledError, ClosedClientError, ImportError, RuntimeError) as error:
            # The scheduler unpickles each task too, and gives a RuntimeError if it cannot.
            advice = "Its scheduler must stay up, and it and its workers need this version of gridswarm"
            raise SolverError(f"The cluster at {address} could not finish the replay ({error!r}). {advice}.") from error


def _window(workers: int) -> int:
    """Enough that no worker waits for work, and few enough that finished days do not wait behind new ones."""
    return workers + max(workers // 2, 1)
