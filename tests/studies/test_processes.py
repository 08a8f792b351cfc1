import signal
from functools import partial

from gridswarm.studies.workers import Workers


def test_a_worker_leaves_ctrl_c_to_its_parent():
    before = signal.getsignal(signal.SIGINT)
    with Workers(2) as workers:
        assert workers.submit(partial(signal.getsignal, signal.SIGINT)).result() == signal.SIG_IGN
        assert signal.getsignal(signal.SIGINT) == before
