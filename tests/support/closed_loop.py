"""Runs the service against the simulated plant, and audits what the plant was told from the messages alone."""

import math
import random
import sqlite3
import tomllib
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from gridswarm.service.app.closed_loop import ClosedLoop
from gridswarm.service.config import Config
from gridswarm.service.transport.endpoints import ANY_FREE_PORT

START = datetime(2026, 3, 2, tzinfo=UTC)
STEP_S = 900
GRACE_S = 600
OPENING_S = 60
"""A period's first schedule counts from the period's start."""


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


@dataclass
class Record:
    """Everything that passed over the sockets, with the plant's own account of its faults and stores."""

    table: dict
    schedules: list = field(default_factory=list)
    readings: list = field(default_factory=list)
    alerts: list = field(default_factory=list)
    standing: list = field(default_factory=list)
    faults: list = field(default_factory=list)
    refused_share: float = 0.0
    start_cost: float = 0.0
    restarts: int = 0
    end_s: float = 0.0


def run_closed_loop(folder, plant_text, forecast_mw, hours, seed, mishaps, restart_every_h, horizon):
    """`forecast_mw` gives the load and profiles for a list of hours from the start. It is revised every 3 hours."""
    (folder / "plant.toml").write_text(plant_text, encoding="utf-8")
    settings = {"plant": str(folder / "plant.toml"), "db": folder / "loop.db", "step": 15, "horizon": horizon}
    quiet = {"http": "off", "day_ahead_at": "off", "improve": False, "heartbeat_s": 0.1}
    config = Config.model_validate(settings | quiet | dict.fromkeys(("commands", "publish"), ANY_FREE_PORT))
    record, draw = Record(tomllib.loads(plant_text)), random.Random(seed)

    def forecast(hour):
        steps = [hour + quarter / 4 for quarter in range(4 * (horizon + 4))]
        load_mw, profiles_mw = forecast_mw(steps)
        error = draw.uniform(0.94, 1.06)
        mw = {"load_mw": {area: [each * error for each in mw] for area, mw in load_mw.items()}}
        return {"type": "forecast", "start": START + timedelta(hours=hour), "step_minutes": 15, **mw} | {
            "profiles_mw": profiles_mw
        }

    with closing(ClosedLoop(config, START, 1e5, seed, mishaps)) as loop:

        def hear(updates):
            for update in updates:
                if loop.sent and loop.sent not in record.readings[-1:]:
                    record.readings.append(loop.sent)
                if update.topic == "schedule" and update.seq > len(record.schedules):
                    assert update.seq == len(record.schedules) + 1, "a schedule was lost"
                    record.schedules.append(update.body)

        hear(loop.send(forecast(0)))
        for hour in range(hours):
            hear(loop.run_until(START.timestamp() + hour * 3600 + draw.randint(1, 2000)))
            if hour % 3 == 2:
                hear(loop.send(forecast(hour)))
            if hour % restart_every_h == restart_every_h - 1:
                hear(loop.restart(draw.randint(0, 20)))
                record.restarts += 1
        hear(loop.run_until(START.timestamp() + hours * 3600 - 30))
        record.standing = [alert["seq"] for alert in loop.client.status()["standing_alerts"]]
    record.faults, record.end_s = loop.plant.faults, loop.plant.now_s
    record.refused_share = max(each.most_refused_mwh / each.capacity_mwh for each in loop.plant.batteries.values())
    with closing(sqlite3.connect(config.db)) as db:
        db.row_factory = sqlite3.Row
        record.alerts = [dict(row) for row in db.execute("SELECT * FROM alerts")]
        record.start_cost = db.execute("SELECT total(start_cost) FROM cost_by_unit").fetchone()[0]
    return record


def orders(record, name):
    """(from when, on, MW) for each set point that a unit was to follow."""
    times_s = [seconds(schedule["published_at"]) for schedule in record.schedules]
    for schedule, (from_s, until_s) in zip(record.schedules, pairwise([*times_s, record.end_s]), strict=True):
        for period, start in enumerate(schedule["starts"]):
            if period and seconds(start) >= until_s:
                break
            yield max(seconds(start), from_s), schedule["on"][name][period], schedule["units"][name][period]


def switches(record, unit):
    on = "initial_off_h" not in unit["commitment"]
    for at_s, told_on, _ in orders(record, unit["name"]):
        if told_on != on:
            on = told_on
            yield at_s, on


def committed(record):
    return [unit for unit in record.table["units"] if "commitment" in unit]


def faults_of(record, unit, from_s, until_s):
    return [fault for fault in record.faults if fault.unit == unit["name"] and from_s <= fault.from_s <= until_s]


def broken_minimum_times(record):
    """A run that a fault ended may be short. The rest counts from the trip, or goes on after a failed start."""
    for unit in committed(record):
        rules, started_s, stopped_s = unit["commitment"], -math.inf, -math.inf
        for at_s, on in switches(record, unit):
            if on:
                started_s = at_s
                if at_s - stopped_s < rules.get("min_down_h", 0) * 3600 - OPENING_S:
                    yield f"{unit['name']} starts at {at_s} after {at_s - stopped_s} s of rest"
                continue
            faults = [fault for fault in faults_of(record, unit, started_s, at_s) if fault.kind != "stuck"]
            if not faults and at_s - started_s < rules.get("min_up_h", 0) * 3600 - OPENING_S:
                yield f"{unit['name']} stops at {at_s} after {at_s - started_s} s"
            if not faults or was_seen_running(record, unit, started_s, at_s):
                stopped_s = faults[0].from_s if faults else at_s


def was_seen_running(record, unit, from_s, until_s):
    return any(from_s < at_s < until_s and mw > unit["min_mw"] / 10 for at_s, mw in metered(record, unit))


def metered(record, unit):
    named = (reading for reading in record.readings if unit["name"] in reading["output_mw"])
    return [(seconds(reading["at"]), reading["output_mw"][unit["name"]]) for reading in named]


def broken_ramps(record):
    """Each set point is within a period's ramp of the last of the period before, or of where a meter saw the unit."""
    for unit in committed(record):
        step_mw, last, seen = unit["ramp_up_mw_per_h"] * STEP_S / 3600, {}, {}
        for at_s, mw in metered(record, unit):
            seen.setdefault(at_s // STEP_S, []).append(mw)
        for at_s, on, mw in orders(record, unit["name"]):
            period = at_s // STEP_S
            last[period] = mw
            if on and period - 1 in last:
                known_mw = [last[period - 1], *seen.get(period - 1, ()), *seen.get(period, ())]
                low_mw, high_mw = min(known_mw) - step_mw, max(max(known_mw) + step_mw, unit["min_mw"])
                if not low_mw - 1e-4 <= mw <= high_mw + 1e-4:
                    yield f"{unit['name']} is told {mw} at {at_s}, coming from {known_mw}"


def alerts_without_cause(record):
    for alert in record.alerts:
        at_s = seconds(alert["raised_at"])
        if alert["kind"] == "deviation":
            faults = faults_of(record, {"name": alert["subject"]}, at_s - 3 * 3600, at_s + 1)
            has_cause = any(at_s < fault.until_s + 3600 for fault in faults)
        else:
            then = (each for each in record.schedules if each["published_at"] == alert["raised_at"])
            is_short = any(each["status"] == "short" and not each["provisional"] for each in then)
            has_cause = alert["kind"] == "shortfall" and is_short
        if not has_cause:
            yield alert["message"]
        if (alert["cleared_at"] is None) != (alert["seq"] in record.standing):
            yield f"neither standing nor cleared: {alert['message']}"


def faults_without_alert(record):
    """A reading that shows a unit off, or far from a steady set point, must meet a standing alert about that unit."""
    for unit in committed(record):
        told = list(orders(record, unit["name"]))
        mine = [alert for alert in record.alerts if alert["subject"] == unit["name"]]
        spans_s = [(seconds(each["raised_at"]), seconds(each["cleared_at"] or "9000-01-01T00:00Z")) for each in mine]
        reported = [f for f in faults_of(record, unit, 0, math.inf) if f.kind == "trip" and f.until_s < math.inf]
        ramp_s = unit["max_mw"] / unit["ramp_up_mw_per_h"] * 3600
        for at_s, mw in metered(record, unit):
            is_off = mw < unit["min_mw"] / 10
            since_s = at_s - GRACE_S - (0 if is_off else ramp_s)
            stood = [*[each for each in told if each[0] <= since_s][-1:], *(e for e in told if since_s < e[0] < at_s)]
            astray = all(on and (is_off or set_mw - mw > 0.1 * unit["max_mw"]) for _, on, set_mw in stood)
            explained = any(fault.from_s <= at_s + 30 and at_s <= fault.until_s + STEP_S for fault in reported)
            alerted = any(raised_s <= at_s + 30 and at_s <= ended_s for raised_s, ended_s in spans_s)
            if since_s > START.timestamp() and astray and not explained and not alerted:
                yield f"{unit['name']} reads {mw} at {at_s}"


def unalerted_shortfalls(record):
    spans = [(each["raised_at"], each["cleared_at"] or "9") for each in record.alerts if each["kind"] == "shortfall"]
    for schedule in record.schedules:
        is_short = schedule["status"] == "short" and not schedule["provisional"]
        if is_short and not any(raised <= schedule["published_at"] <= ended for raised, ended in spans):
            yield f"schedule {schedule['seq']} is short"


def ordered_starts(record):
    return Counter(unit["name"] for unit in committed(record) for _, on in switches(record, unit) if on)


def findings(record):
    """By rule, what breaks it."""
    starts = ordered_starts(record)
    start_cost = sum(starts[unit["name"]] * unit["commitment"]["start_cost"] for unit in committed(record))
    return {
        "Minimum times broken": list(broken_minimum_times(record)),
        "Ramps broken": list(broken_ramps(record)),
        "Stores overdrawn or overfilled by over 1% of capacity": [record.refused_share] * (record.refused_share > 0.01),
        "Alerts without a cause": list(alerts_without_cause(record)),
        "Faults without an alert": [*faults_without_alert(record), *unalerted_shortfalls(record)],
        "Start costs that differ from the starts ordered": [(record.start_cost, start_cost)]
        * (abs(record.start_cost - start_cost) > 1e-6),
    }
