"""The database as a whole."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from pydantic import ValidationError

from gridswarm.formats.events import EVENT_TYPES
from gridswarm.model.events import Event
from gridswarm.rolling.edits import edit_notes
from gridswarm.rolling.update import Alert
from gridswarm.store.connection import Row
from gridswarm.store.errors import StoreError
from gridswarm.store.event_log import EventLog
from gridswarm.store.published import Publications
from gridswarm.store.replays import ReplayLog
from gridswarm.store.retention import Retention
from gridswarm.store.runs import Run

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
        if last.schedule.fallback:
            dispatcher.resume_fallback(
                Alert(row["kind"], row["message"])
                for row in self.standing_alerts()
                if (row["source"], row["kind"]) == ("schedule", "solver_failure")
            )
        problem, step_minutes = last.schedule.problem, dispatcher.options.step_minutes
        notes = edit_notes(problem.plant, dispatcher.plant, dispatcher.facts, published_s)
        if problem.horizon.step_minutes != step_minutes:
            notes.append(f"The step has changed from {problem.horizon.step_minutes} to {step_minutes} minutes.")
        return notes

    def changes_of(self, run: Run) -> list[Event]:
        """The outages and limits that a run was made with, as far as they are stored."""
        if run.kind in ("solve", "replay"):
            return self._stored_events(run.id, run.inputs.get("event_messages", ()))
        known = self.logged_events("type NOT IN ('forecast', 'output') AND number <= ?", run.published.get("event", 0))
        return [logged.event for logged in known]

    def _stored_events(self, run: int, messages: Iterable[Row]) -> list[Event]:
        try:
            return [EVENT_TYPES[message["type"]].model_validate(message) for message in messages]
        except (KeyError, TypeError, ValidationError) as error:
            raise StoreError("corrupt", self.path, f"the events of run {run} cannot be read") from error
