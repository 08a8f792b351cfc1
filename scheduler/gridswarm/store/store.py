"""The database as a whole."""

import math
from typing import TYPE_CHECKING

from gridswarm.formats.wording import abridged
from gridswarm.model.events import Availability
from gridswarm.model.horizon import local_text
from gridswarm.model.plant import Plant
from gridswarm.rolling.spans import Span
from gridswarm.store.event_log import EventLog
from gridswarm.store.published import Publications
from gridswarm.store.replays import ReplayLog
from gridswarm.store.retention import Retention

if TYPE_CHECKING:
    from gridswarm.rolling.dispatcher import Dispatcher


class Store(EventLog, Publications, ReplayLog, Retention):
    """Every write is one transaction that is on the disk when it returns, or else a StoreError that changed nothing.

    Threads may share one, and then take turns.
    """

    def restore(self, dispatcher: "Dispatcher") -> list[str]:
        """Give a new dispatcher the facts and what is in force, and say what has changed since the last run."""
        self.restore_facts(dispatcher.facts)
        if (last := self.latest("schedule")) is None:
            return []
        settled = self.value("SELECT max(id) FROM runs WHERE kind = 'schedule' AND NOT provisional")
        settled = last.schedule if settled == last.id else settled and self.run(settled).schedule
        present, published_s = self._planned_from(last)
        dispatcher.resume(last.schedule, settled, present, published_s, self._set_points_before(last, dispatcher.plant))
        problem, step_minutes = last.schedule.problem, dispatcher.options.step_minutes
        notes = [] if problem.plant == dispatcher.plant else [_edit_note(problem.plant, dispatcher.plant)]
        if problem.horizon.step_minutes != step_minutes:
            notes.append(f"The step has changed from {problem.horizon.step_minutes} to {step_minutes} minutes.")
        gone = {unit.name for unit in problem.plant.units} - {unit.name for unit in dispatcher.plant.units}
        outages = {
            span.change.unit: _lost_outage_note(span, span.change, dispatcher.plant)
            for span in reversed(dispatcher.facts.changes.windows(published_s))
            if isinstance(span.change, Availability) and span.change.unit in gone
        }
        return [*notes, *outages.values()]


def _lost_outage_note(span: Span, change: Availability, plant: Plant) -> str:
    what = f"limited to {change.max_mw:,.10g} MW" if change.max_mw else "out"
    until = local_text(span.end_s, plant.zone) if math.isfinite(span.end_s) else "further notice"
    return (
        f"{change.unit} is {what} from {local_text(span.start_s, plant.zone)} until {until}, but the plant file no "
        "longer has that name. If it was renamed, it now counts as available: send the outage again under its new name."
    )


def _edit_note(old: Plant, new: Plant) -> str:
    before, after = (
        {element.name: element for group in groups for element in group}
        for groups in ((plant.areas, plant.units, plant.ties, plant.trades, plant.storage) for plant in (old, new))
    )
    edits = {
        "added": [name for name in after if name not in before],
        "removed": [name for name in before if name not in after],
        "changed": [name for name in after if name in before and before[name] != after[name]],
    }
    what = "; ".join(f"{edit} {abridged(names)}" for edit, names in edits.items() if names) or "its settings changed"
    return (
        f"The plant file has changed since the last schedule ({what}). Stored runs keep the plant they were made for. "
        "Outputs and events carry on by name, and those for names that are gone no longer count."
    )
