"""What the service published: schedules, alerts and their ends, with their sequence numbers."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from gridswarm.model.horizon import utc_text
from gridswarm.rolling.update import Alert, Update
from gridswarm.store.connection import Row, storable
from gridswarm.store.in_force import InForce
from gridswarm.store.observed import save_held_down

TOPICS = ("schedule", "day-ahead", "alert", "cleared")


class Publications(InForce):
    def publish(
        self, topic: str, update: Update, now: datetime, effort: str = "quick", extra: Mapping[str, Any] | None = None
    ) -> int:
        """Store a schedule before it is sent, and give its `seq`. `extra` are further fields of its message."""
        with self.writing():
            seq = self._next_seq(topic)
            previous = self.value("SELECT max(id) FROM runs WHERE kind = ?", topic)
            fields = {**update.fields(), **(extra or {}), "seq": seq}
            run = self._add_run(topic, update.schedule, now, effort, {}, fields)
            if topic == "schedule":
                self._put_in_force(run, previous, update, now.timestamp())
                save_held_down(self, update.held_down)
            return seq

    def add_alert(self, alert: Alert, now: datetime, source: str | None = None) -> int:
        """One with a `source` stands until it is cleared."""
        with self.writing():
            seq = self._next_seq("alert")
            words = {"kind": alert.kind, "subject": storable(alert.subject), "message": storable(alert.message)}
            self.insert("alerts", seq=seq, raised_at=utc_text(now), source=source, **words)
            return seq

    def clear_alert(self, alert: int, now: datetime) -> int:
        """Give the `seq` of its end."""
        with self.writing():
            seq = self._next_seq("cleared")
            self.db.execute(
                "UPDATE alerts SET cleared_at = ?, cleared_seq = ? WHERE seq = ?", [utc_text(now), seq, alert]
            )
            return seq

    def standing_alerts(self) -> list[Row]:
        return self.rows("SELECT * FROM alerts WHERE source IS NOT NULL AND cleared_seq IS NULL ORDER BY seq")

    def cleared_alerts(self, limit: int) -> list[Row]:
        """The last to end comes first."""
        return self.rows("SELECT * FROM alerts WHERE cleared_seq IS NOT NULL ORDER BY cleared_seq DESC LIMIT ?", limit)

    def alerts(self, limit: int = 20) -> list[Row]:
        """The newest first."""
        return self.rows("SELECT * FROM alerts ORDER BY seq DESC LIMIT ?", limit)

    def seqs(self) -> dict[str, int]:
        """Each topic's last `seq`, or 0."""
        return dict.fromkeys(TOPICS, 0) | {row["topic"]: row["seq"] for row in self.rows("SELECT * FROM topics")}

    def _next_seq(self, topic: str) -> int:
        self.db.execute("INSERT INTO topics VALUES (?, 1) ON CONFLICT (topic) DO UPDATE SET seq = seq + 1", [topic])
        return self.seqs()[topic]
