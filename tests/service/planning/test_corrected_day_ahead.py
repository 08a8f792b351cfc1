from datetime import timedelta

from gridswarm.model.events import Availability
from gridswarm.service.planning.day_ahead import is_overtaken
from tests.rolling.test_corrector import GIVEN, NOW, SEEN, events, told
from tests.support.solving import solved

DAY = (NOW + timedelta(days=1)).date()


def test_the_drift_of_a_correction_does_not_overtake_the_day_but_news_does():
    made = solved(told(events()).day_ahead_task(DAY, NOW - timedelta(hours=1)).problem)

    def overtakes(happened):
        task = told(happened).day_ahead_task(DAY, NOW)
        assert is_overtaken(made, task.problem)
        return is_overtaken(made, task.problem, task.correction.is_learned)

    assert not overtakes(events())
    assert not told(events(first=SEEN - 48)).day_ahead_task(DAY, NOW).correction.is_learned
    assert overtakes([*events(), Availability(unit="A", max_mw=1999)])
    higher_mw = GIVEN.copy()
    higher_mw[SEEN:] *= 1.1
    assert overtakes(events(given_mw=higher_mw))
