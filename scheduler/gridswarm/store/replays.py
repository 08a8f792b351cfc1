"""Replays, stored day by day so that one that was interrupted can continue."""

import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from gridswarm.model.events import Event
from gridswarm.model.horizon import utc_text
from gridswarm.model.plant import Plant
from gridswarm.model.schedule import Schedule
from gridswarm.store.connection import Row
from gridswarm.store.runs import RunLog, event_inputs, product_version


class ReplayLog(RunLog):
    def begin_replay(self, digest: str, plant: Plant, inputs: Mapping[str, Any]) -> int:
        """The number of the replay with this digest, which is new unless it was begun before."""
        with self.writing():
            known: int | None = self.value("SELECT id FROM replays WHERE digest = ?", digest)
            return known or self.insert(
                "replays",
                digest=digest,
                plant=self._plant_id(plant),
                started_at=utc_text(datetime.now(UTC)),
                inputs=json.dumps(inputs, default=str),
                version=product_version(),
            )

    def add_replay_day(
        self, replay: int, row: Row, ran: Schedule | None, effort: str, events: Iterable[Event] = ()
    ) -> None:
        """A day that another process has stored meanwhile stays as it is."""
        with self.writing():
            if not self.value("SELECT 1 FROM replay_days WHERE replay = ? AND day = ?", replay, row["day"]):
                run = ran and self._add_run(
                    "replay", ran, datetime.now(UTC), effort, event_inputs(events), replay=replay
                )
                self.insert("replay_days", replay=replay, run=run, **row)

    def replay_days(self, replay: int) -> list[Row]:
        return self.rows("SELECT * FROM replay_days WHERE replay = ?", replay)
