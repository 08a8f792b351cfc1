import os
import re
import sys
from contextlib import closing
from functools import partial
from threading import Event

import psutil
import pytest

from gridswarm.service.inputs import isolated
from gridswarm.service.inputs.isolated import IsolatedProcess, WorkFailed
from tests.service.harness import eventually
from tests.support.parsers import hoard

HANG = partial(re.match, "(a+)+b", "a" * 99)


@pytest.fixture
def stop():
    return Event()


@pytest.fixture
def process(stop):
    with closing(IsolatedProcess(stop, "os")) as process:
        yield process


@pytest.mark.parametrize(
    ("work", "limits", "how"),
    [
        (partial(os._exit, 134), {}, "crashed"),
        (HANG, {"MAX_SECONDS": 0.1}, "more than 0.1 s"),
        (partial(hoard, 120_000_000), {"MAX_BYTES": 100_000_000}, "more than 0.1 GB"),
    ],
)
def test_work_that_misbehaves_ends_its_process_and_the_next_gets_a_new_one(process, monkeypatch, work, limits, how):
    first = process.run(os.getpid)
    with monkeypatch.context() as patch, pytest.raises(WorkFailed, match=how):
        for name, limit in limits.items():
            patch.setattr(isolated, name, limit)
        process.run(work)
    assert not psutil.pid_exists(first)
    assert process.run(os.getpid) not in (first, os.getpid())


def test_the_process_is_kept_through_errors_and_stray_output(process):
    first = process.run(os.getpid)
    process.run(partial(print, "noise", flush=True))
    with pytest.raises(WorkFailed) as failure:
        process.run(partial(sys.exit, "a panic"))
    assert "a panic" in failure.value.details
    assert process.run(os.getpid) == first


def test_work_is_not_blamed_for_a_process_that_died_idle_or_for_a_stop(process, stop):
    idle = psutil.Process(process.run(os.getpid))
    idle.kill()
    eventually(lambda: idle.status() == psutil.STATUS_ZOMBIE)
    assert process.run(partial(abs, -1)) == 1
    stop.set()
    with pytest.raises(OSError, match="stopping"):
        process.run(HANG)


def test_work_is_not_blamed_for_a_process_that_cannot_start(stop):
    with pytest.raises(OSError, match="its start"):
        IsolatedProcess(stop, "no_such_module").run(os.getpid)
