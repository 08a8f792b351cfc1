"""Where a study's work runs: in this process, in local ones, or on a cluster's executor."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from functools import partial
from multiprocessing.process import BaseProcess
from threading import Event
from typing import Self, TypeVar

from gridswarm.model.errors import SolverError
from gridswarm.solve.options import usable_cores
from gridswarm.studies.processes import SPAWN, follow_parent, interrupts_ignored

Task = TypeVar("Task")
Result = TypeVar("Result")
START_UP_S = 3.0
"""About what it costs to start the processes."""
_MOST_ON_WINDOWS = 61
"""A process pool refuses more there."""


class Workers:
    """Processes start on first use. Small array operations hold the interpreter's lock, so threads would not help."""

    def __init__(self, jobs: int | None = 1, stop: Event | None = None, cluster: Executor | None = None) -> None:
        self.jobs, self.stop = jobs or usable_cores(), stop or Event()
        if sys.platform == "win32" and cluster is None:
            self.jobs = min(self.jobs, _MOST_ON_WINDOWS)
        self._cluster = cluster
        self._pool: ProcessPoolExecutor | None = None
        self._processes: set[BaseProcess] = set()
        self._durations_s: list[float] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._pool:
            # After an error or Ctrl-C, work under way could keep the user waiting for minutes.
            for process in self._processes:
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
        if isinstance(error, BrokenExecutor):
            raise SolverError(
                "A worker process ended suddenly, perhaps for lack of memory. Try fewer --jobs."
            ) from error

    @property
    def in_this_process(self) -> bool:
        return self.jobs == 1 and self._cluster is None

    @property
    def window(self) -> int:
        """How much to have under way: no worker waits for work, and finished work does not wait behind new."""
        return 1 if self.in_this_process else self.jobs + max(self.jobs // 2, 1)

    def submit(self, work: Callable[[], Result]) -> Future[Result]:
        if not self.in_this_process:
            return (self._cluster or self._pool or self._start_pool()).submit(work)
        done: Future[Result] = Future()
        done.set_result(work())
        return done

    def map(self, run: Callable[[Task, Event], Result], tasks: Sequence[Task], here: bool = False) -> Iterator[Result]:
        """The results in order, up to a stop. Tasks stay in this process while they are quick, or if `here`."""
        for done, task in enumerate(tasks):
            if not here and (self._pool or self._pays(len(tasks) - done)):
                yield from self._map_elsewhere(run, tasks[done:])
                return
            began_s = time.perf_counter()
            result = run(task, self.stop)
            if self.stop.is_set():
                return
            self._durations_s.append(time.perf_counter() - began_s)
            yield result

    def _pays(self, remaining: int) -> bool:
        # The first task also loads libraries, so it says little about the others.
        known_s = self._durations_s[1:]
        return (
            self.jobs > 1
            and remaining > 1
            and bool(known_s)
            and sum(known_s) + known_s[-1] * remaining > 2 * START_UP_S
        )

    def _map_elsewhere(self, run: Callable[[Task, Event], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        for future in [self.submit(partial(_run_to_end, run, task)) for task in tasks]:
            while not wait([future], timeout=0.1).done:
                if self.stop.is_set():
                    return
            yield future.result()

    def _start_pool(self) -> ProcessPoolExecutor:
        others = set(multiprocessing.active_children())
        self._pool = ProcessPoolExecutor(self.jobs, SPAWN, follow_parent)
        # A pool starts a process for each task that finds none idle.
        with interrupts_ignored():
            for _ in range(self.jobs):
                self._pool.submit(int)
        self._processes = set(multiprocessing.active_children()) - others
        return self._pool


def _run_to_end(run: Callable[[Task, Event], Result], task: Task) -> Result:
    return run(task, Event())
