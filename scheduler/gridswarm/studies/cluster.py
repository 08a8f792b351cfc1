"""Workers on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

from gridswarm.model.errors import InputError, SolverError
from gridswarm.studies.workers import Workers

_CONNECT_S = 10
_WORKERS_S = 30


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
            yield Workers(max(sum(client.nthreads().values()), 1), cluster=client.get_executor(pure=False))
        except SolverError:
            raise
        except (KilledWorker, CancelledError, ClosedClientError, ImportError, RuntimeError) as error:
            # The scheduler unpickles each task too, and gives a RuntimeError if it cannot.
            advice = "Its scheduler must stay up, and it and its workers need this version of gridswarm"
            raise SolverError(f"The cluster at {address} could not finish the replay ({error!r}). {advice}.") from error
