"""A replay falls short in every way in which a schedule can."""

import pytest

from gridswarm.studies.replay.run import run_replay
from tests.support.networks import triangle
from tests.support.replays import study_of


def test_a_replay_that_would_not_survive_the_loss_of_a_line_is_short():
    """All 150 MW reach the load over line b once c is lost."""
    result = run_replay(study_of(triangle(b=120, security="n-1"), [150] * 24, step_minutes=360), jobs=1)
    assert result.document()["totals"]["overload_mwh"] == pytest.approx(30 * 24)
    assert result.falls_short
