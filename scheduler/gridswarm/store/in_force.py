"""Which schedule the plant was to follow when, and the state from which the last one was planned."""

import tomllib
from datetime import datetime

import numpy as np

from gridswarm.model.horizon import utc_text
from gridswarm.model.plant import Plant
from gridswarm.rolling.present import Present
from gridswarm.rolling.set_points import SetPoint
from gridswarm.rolling.tracker import LATE_S
from gridswarm.rolling.update import Update
from gridswarm.store.connection import Row
from gridswarm.store.errors import StoreError
from gridswarm.store.network_rows import unpacked
from gridswarm.store.runs import Run, RunLog

_MOST_SET_POINTS = 2_000


class InForce(RunLog):
    def loads_in_force(self) -> list[Row]:
        """Each area's load in each period, as the schedule in force had it."""
        return self.rows(
            """SELECT p.starts_at, hours, step_minutes, area, load_mw
               FROM periods p JOIN area_periods USING (run, period) JOIN runs r ON r.id = p.run
               WHERE in_force = 1 ORDER BY p.starts_at"""
        )

    def bus_loads_in_force(self) -> list[Row]:
        """The same by bus, whose name stands as `area`."""
        periods = self.rows(
            """SELECT p.starts_at, hours, step_minutes, plant, buses
               FROM periods p JOIN network_periods USING (run, period) JOIN runs r ON r.id = p.run
               WHERE in_force = 1 ORDER BY p.starts_at"""
        )
        tomls = {id_: self.value("SELECT toml FROM plants WHERE id = ?", id_) for id_ in {p["plant"] for p in periods}}
        names = {id_: [bus["name"] for bus in tomllib.loads(toml)["buses"]] for id_, toml in tomls.items()}
        return [
            {**period, "area": name, "load_mw": mw}
            for period in periods
            for name, mw in zip(names[period["plant"]], unpacked([period["buses"]])[0][0].tolist(), strict=True)
        ]

    def _put_in_force(self, run: int, previous: int | None, update: Update, now_s: float) -> None:
        horizon = update.schedule.problem.horizon
        start_s, end_s = horizon.edges_s[:2].tolist()
        self._mark_last_of_period(run, previous, utc_text(horizon.start))
        # Time in this period that no earlier schedule covers counts as this one's.
        from_s = start_s if previous is None else max(self._end_run(previous, max(now_s, start_s)), start_s)
        self._count(run, 0, from_s, max(end_s, from_s))
        if update.present:
            self.db.execute("REPLACE INTO plant_state VALUES (1, ?, ?, ?)", [run, now_s, update.present.json()])

    def _mark_last_of_period(self, run: int, previous: int | None, starts_at: str) -> None:
        """The previous run held until this one's first period, and this one holds from then on."""
        self.db.execute("UPDATE periods SET in_force = 0 WHERE in_force = 1 AND starts_at >= ?", [starts_at])
        self.db.execute("UPDATE periods SET in_force = 1 WHERE run = ? AND starts_at < ?", [previous, starts_at])
        # After a change of step, the last of them may reach into the new period, whose hours must not count twice.
        self.db.execute(
            """UPDATE periods SET in_force = 0
               WHERE in_force = 1 AND starts_at = (SELECT max(starts_at) FROM periods WHERE in_force = 1)
               AND round(hours * 3600) > strftime('%s', ?) - strftime('%s', starts_at)""",
            [starts_at],
        )
        self.db.execute("UPDATE periods SET in_force = 1 WHERE run = ? AND period = 0", [run])

    def _end_run(self, run: int, now_s: float) -> float:
        """Count a run's periods for the time that they stood, and give the instant until which it did."""
        until_s = now_s
        for row in self.rows("SELECT * FROM periods WHERE run = ? ORDER BY period", run):
            start_s = datetime.fromisoformat(row["starts_at"]).timestamp()
            if row["period"] and start_s >= now_s:
                break
            from_s = start_s if row["stood_from_s"] is None else row["stood_from_s"]
            until_s = max(min(start_s + round(row["hours"] * 3600), now_s), from_s)
            self._count(run, row["period"], from_s, until_s)
        return until_s

    def _count(self, run: int, period: int, from_s: float, until_s: float) -> None:
        """A start that was ordered costs the same however briefly its schedule stood."""
        place = {"run": run, "period": period, "from_s": from_s, "hours": (until_s - from_s) / 3600}
        sql = "SELECT total(start_cost) FROM unit_periods WHERE run = ? AND period = ?"
        place["starts"] = self.value(sql, run, period)
        # The price of a missed window falls due once: with the set point that stands when the window ends.
        sql = "SELECT total(miss_cost) FROM budget_periods WHERE run = ? AND period = ? AND due_s > ?"
        place["missed"], place["not_due"] = (self.value(sql, run, period, after_s) for after_s in (0, until_s))
        self.db.execute(
            """UPDATE periods SET stood_from_s = :from_s, stood_h = iif(:hours > 0 OR :starts > 0, :hours, NULL),
                   stood_cost = cost - (cost - :starts - :missed) * (1 - :hours / hours) - :not_due
               WHERE run = :run AND period = :period""",
            place,
        )

    def _planned_from(self, last: Run) -> tuple[Present | None, float]:
        """The state behind the last schedule, and when that came into force. The first release kept no state."""
        for row in self.rows("SELECT * FROM plant_state WHERE run = ?", last.id):
            try:
                return Present.from_json(row["state"]), row["published_s"]
            except (ValueError, LookupError, TypeError) as error:
                raise StoreError("corrupt", self.path, "the plant's state cannot be read") from error
        return None, last.schedule.problem.horizon.start.timestamp()

    def _set_points_before(self, last: Run, plant: Plant) -> list[SetPoint]:
        """Those that a late reading may still have to be carried along, for the elements that `plant` has."""
        periods = self.rows(
            f"""SELECT run, period, hours, stood_from_s FROM periods INDEXED BY periods_that_stood
                WHERE stood_h IS NOT NULL AND run != ? AND stood_from_s + stood_h * 3600 > ?
                ORDER BY stood_from_s DESC LIMIT {_MOST_SET_POINTS}""",
            last.id,
            last.schedule.problem.horizon.start.timestamp() - LATE_S,
        )
        set_points = []
        for row in reversed(periods):
            units, stores = (self._figures(element, "output_mw", row) for element in ("unit", "storage"))
            inflows = self._figures("storage", "inflow_mw - spill_mw", row)
            running, starting = (self._figures("budget", column, row) for column in ("running_use", "start_use"))
            output_mw = np.array([units.get(unit.name, np.nan) for unit in plant.units])
            storage_mw = np.array([stores.get(store.name, 0.0) for store in plant.storage])
            inflow_mw = np.array([inflows.get(store.name, 0.0) for store in plant.storage])
            use_per_h = np.array([running.get(budget.name, np.nan) for budget in plant.budgets]) / row["hours"]
            start_use = np.array([starting.get(budget.name, 0.0) for budget in plant.budgets])
            set_points.append(SetPoint(row["stood_from_s"], output_mw, storage_mw, inflow_mw, use_per_h, start_use))
        return set_points

    def _figures(self, element: str, figure: str, period: Row) -> dict[str, float]:
        sql = f"SELECT {element} AS name, {figure} AS figure FROM {element}_periods WHERE run = ? AND period = ?"
        return {row["name"]: row["figure"] for row in self.rows(sql, period["run"], period["period"])}
