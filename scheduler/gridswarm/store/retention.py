"""Removing what the service no longer needs. What was in force, runs by hand and replays always stay."""

from datetime import datetime

from gridswarm.model.horizon import utc_text
from gridswarm.store.connection import Connection

_RUNS_PER_BATCH = 20
_ROWS_PER_BATCH = 2_000


class Retention(Connection):
    def prune(self, before: datetime) -> int:
        """One batch, small enough not to hold up messages. Gives the number of runs, events and alerts dealt with."""
        cutoff = utc_text(before)
        with self.writing():
            return self._trim_runs(cutoff) + self._remove_events(cutoff) + self._remove_alerts(cutoff)

    def _trim_runs(self, cutoff: str) -> int:
        runs = self.rows(
            f"""SELECT id FROM runs INDEXED BY runs_to_trim
                WHERE seq IS NOT NULL AND trimmed = 0 AND made_at < ?
                    AND seq < (SELECT seq FROM topics WHERE topic = kind) LIMIT {_RUNS_PER_BATCH}""",
            cutoff,
        )
        for run in runs:
            self.db.execute("DELETE FROM periods WHERE run = :id AND in_force = 0 AND stood_h IS NULL", run)
            self.db.execute("UPDATE runs SET trimmed = 1 WHERE id = :id", run)
            self.db.execute(
                "DELETE FROM runs WHERE id = :id AND id NOT IN (SELECT run FROM periods WHERE run = :id)", run
            )
        return len(runs)

    def _remove_events(self, cutoff: str) -> int:
        """Only those that the checkpoint shows to be overruled or over."""
        return self.db.execute(
            f"""DELETE FROM events WHERE number IN (
                    SELECT number FROM events INDEXED BY events_by_time
                    WHERE received_at < ? AND number <= (SELECT event FROM checkpoint)
                        AND number NOT IN (SELECT value FROM checkpoint, json_each(live_events))
                    LIMIT {_ROWS_PER_BATCH})""",
            [cutoff],
        ).rowcount

    def _remove_alerts(self, cutoff: str) -> int:
        """One that stands stays, and one that has ended counts its age from its end."""
        sql = f"""DELETE FROM alerts WHERE seq IN (
                      SELECT seq FROM alerts WHERE iif(source IS NULL, raised_at, cleared_at) < ?
                      LIMIT {_ROWS_PER_BATCH})"""
        return self.db.execute(sql, [cutoff]).rowcount
