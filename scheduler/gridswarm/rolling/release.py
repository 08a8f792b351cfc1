"""When a minimum time ends within the present period, so that a shortfall need not last until the next."""

from datetime import datetime, timedelta

from gridswarm.model.schedule import Schedule

_MARGIN = timedelta(seconds=1)
_LEAST_REST = timedelta(minutes=1)
"""Nearer to the period's end than this, the next period's plan is soon enough."""


def next_release(schedule: Schedule) -> tuple[datetime, str] | None:
    """The first instant at which a unit that could ease the present shortfall is free to switch, and that in words."""
    problem, state = schedule.problem, schedule.problem.initial
    # A unit that is on can ease a surplus, and one that is off any other shortfall.
    useful_states = {shortfall.kind == "surplus" for shortfall in schedule.shortfalls if shortfall.period == 0}
    planned_at = problem.horizon.start + timedelta(hours=problem.elapsed_h)
    latest_h = problem.hours[0] - _LEAST_REST / timedelta(hours=1)
    releases = []
    for index, unit in enumerate(problem.plant.units):
        on = bool(state.on[index])
        if unit.commitment and on in useful_states and problem.available[0, index]:
            wait_h = (unit.commitment.min_up_h if on else unit.commitment.min_down_h) - float(state.unchanged_h[index])
            if 0 < wait_h < latest_h:
                words = f"{unit.name} has {'run' if on else 'been off'} for its minimum time"
                releases.append((planned_at + timedelta(hours=wait_h) + _MARGIN, words))
    return min(releases, default=None)
