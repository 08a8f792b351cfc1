"""A replay's days in the database, from which one that was interrupted continues."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from gridswarm.model.schedule import Schedule
from gridswarm.rolling.notice import Told
from gridswarm.studies.replay.days import Day, Figures, Skipped
from gridswarm.studies.replay.study import Study

if TYPE_CHECKING:
    from gridswarm.store import Store


class Journal:
    def __init__(self, store: "Store", study: Study, inputs: Mapping[str, Any]) -> None:
        self._store, self._past, self._effort = store, study.past, study.options.solve.effort
        self.replay = store.begin_replay(study.digest(), study.plant, inputs)
        self.add(study.skipped)
        self._rows = {date.fromisoformat(row["day"]): row for row in store.replay_days(self.replay)}
        self.days_stored = sum(not row["skipped"] for row in self._rows.values())

    def add(self, days: Sequence[Day | Skipped]) -> None:
        """A block is stored whole or not at all."""
        with self._store.writing():
            for day in days:
                if isinstance(day, Skipped):
                    row, ran = {"skipped": day.reason.encode(errors="replace").decode()}, None
                else:
                    row, ran = asdict(day.figures) | {"forecast_mw": json.dumps(day.forecast_mw.tolist())}, day.ran
                    row |= {"correction": json.dumps(day.correction)} if day.correction else {}
                    row |= {"told": json.dumps(day.told._asdict())} if day.told else {}
                changes = self._past.within(*ran.problem.horizon.edges_s[[0, -1]]).changes() if ran else []
                self._store.add_replay_day(self.replay, {"day": day.day.isoformat(), **row}, ran, self._effort, changes)

    def blocks_done(self, groups: Sequence[tuple[date, ...]]) -> int:
        """How many blocks an earlier run finished, up to the last that left a state to go on from."""
        done = 0
        for count, days in enumerate(groups, 1):
            if days[-1] not in self._rows:
                break
            done = count if self._rows[days[-1]]["run"] else done
        return done

    def ran(self, day: date) -> Schedule:
        return self._store.run(self._rows[day]["run"]).schedule

    def told(self, day: date) -> Told | None:
        text = self._rows[day]["told"]
        return Told(**json.loads(text)) if text else None

    def day(self, day: date, with_schedule: bool) -> Day | Skipped:
        row = self._rows[day]
        if row["skipped"]:
            return Skipped(day, row["skipped"])
        figures = Figures(**{field.name: row[field.name] for field in fields(Figures)})
        forecast_mw = np.array(json.loads(row["forecast_mw"]))
        return Day(
            day, figures, forecast_mw, self.ran(day) if with_schedule else None, json.loads(row["correction"] or "null")
        )
