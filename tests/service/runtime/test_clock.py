from datetime import timedelta

import pytest

from gridswarm.service.runtime.clock import Clock
from tests.service.harness import START, eventually, forecast


class System:
    def __init__(self):
        self.steady_s, self.error_s = 0.0, 0.0
        self.clock = Clock(None, 1.0, lambda: START.timestamp() + self.steady_s + self.error_s, lambda: self.steady_s)

    def shown_s(self):
        return (self.clock.now() - START).total_seconds()


def test_a_simulated_clock_runs_at_its_speed():
    steady_s = 5.0
    clock = Clock(START, 60, steady_s=lambda: steady_s)
    steady_s = 7.0
    assert clock.now() == START + timedelta(minutes=2)
    assert clock.seconds_until(START + timedelta(minutes=10)) == 8


def test_a_jump_forward_is_followed_and_told_once():
    system = System()
    system.error_s = 7200
    assert system.shown_s() == 7200
    assert "forward by 2.0 h" in system.clock.take_news()
    assert system.clock.take_news() is None


def test_after_a_jump_back_time_stands_until_the_clock_catches_up():
    system = System()
    system.error_s, system.steady_s = -600, 100
    assert system.shown_s() == 0
    assert "back by 600 s" in system.clock.take_news()
    system.steady_s = 700
    assert system.shown_s() == 100


@pytest.mark.parametrize("years", [-50, 10])
def test_a_jump_of_years_is_not_believed_and_leaves_no_trace(years):
    system = System()
    system.error_s, system.steady_s = years * 365 * 86_400, 100
    assert system.shown_s() == 100
    assert "own count" in system.clock.take_news()
    system.error_s, system.steady_s = 0, 200
    assert system.shown_s() == 200


def test_the_service_rolls_on_after_a_jump_and_never_rolls_back(serve):
    system = System()
    service = serve(clock=system.clock)
    service.change(forecast(50.0))
    system.error_s = 3 * 3600
    service.schedule(when=lambda schedule: schedule["starts"][0] == "2026-03-02T03:00:00Z")
    system.error_s = 0
    assert service.change(forecast(60.0))["starts"][0] == "2026-03-02T03:00:00Z"
    eventually(lambda: len(service.alerts("clock")) == 2)
