"""The service, measured from outside: python -m benchmarks.service [PART ...] [--quick] [--write]."""

import json
import random
import sqlite3
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from itertools import count

import numpy as np
import psutil
import zmq

from benchmarks.cases import bundled, synthetic_fleet
from benchmarks.figures import publish
from benchmarks.served import START, Served, served
from gridswarm.check import check
from gridswarm.model.build import build_problem
from gridswarm.model.events import Availability
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series
from gridswarm.service.planning.redispatch import IDLE_AFTER_S
from gridswarm.solve import SolveOptions, needs_search, solve
from gridswarm.store import Store

QUICK = "--quick" in sys.argv
CLIENTS = 4


def ded10() -> tuple[Plant, np.ndarray]:
    """At 90% of its load, so that it can lose one of its smaller units."""
    problem = bundled("ded10")
    return problem.plant, 0.9 * problem.load_mw[:, 0]


def convex(units: int) -> tuple[Plant, np.ndarray]:
    problem = synthetic_fleet(units, 24, quadratic=True)
    return problem.plant, 0.9 * problem.load_mw[:, 0]


def revised(load_mw: np.ndarray, draw: random.Random) -> np.ndarray:
    """Six hours in a row, each moved by up to 2%."""
    first, new_mw = draw.randrange(len(load_mw) - 6), load_mw.copy()
    new_mw[first : first + 6] *= [1 + draw.uniform(-0.02, 0.02) for _ in range(6)]
    return new_mw


def forecast(plant: Plant, load_mw: np.ndarray, start: datetime = START) -> dict:
    by_area = {plant.areas[0].name: load_mw.tolist()}
    return {"type": "forecast", "start": start.isoformat(), "step_minutes": 60, "load_mw": by_area}


def trip(plant: Plant, draw: random.Random) -> dict:
    """One of the units past the three largest, for four hours."""
    unit = draw.choice(sorted(plant.units, key=lambda unit: unit.max_mw)[:-3])
    start = START + timedelta(hours=draw.randrange(20))
    span = {"from": start.isoformat(), "until": (start + timedelta(hours=4)).isoformat()}
    return {"type": "availability", "unit": unit.name, "max_mw": 0, **span}


def disturb(service: Served, plant: Plant, load_mw: np.ndarray, rounds: int) -> dict[str, list[tuple[float, dict]]]:
    """Back to back, so that idle time improves nothing in between."""
    draw, seen = random.Random(1), {"revisions": [], "trips and returns": []}
    service.change(forecast(plant, load_mw))
    for _ in range(rounds):
        seen["revisions"] += [service.change(forecast(plant, revised(load_mw, draw))) for _ in range(3)]
        outage = trip(plant, draw)
        seen["trips and returns"] += [service.change(outage), service.change(outage | {"max_mw": None})]
    return seen


def interrupt(service: Served, plant: Plant, load_mw: np.ndarray, rounds: int) -> list[tuple[float, dict]]:
    draw, seen = random.Random(6), []
    for _ in range(rounds):
        time.sleep(IDLE_AFTER_S + draw.uniform(0.05, 0.5))
        seen.append(service.change(forecast(plant, revised(load_mw, draw))))
    return seen


def spread(seconds: list[float]) -> list[str]:
    return [f"{1000 * value:.0f} ms" for value in np.percentile(seconds, [50, 95])]


def latency() -> None:
    rows = []
    for name, (plant, load_mw) in (("ded10", ded10()), ("convex, 100 units", convex(100))):
        with served(plant) as service:
            seen = disturb(service, plant, load_mw, 1 if QUICK else 20)
            if needs_search(plant):
                seen["revisions during the idle search"] = interrupt(service, plant, load_mw, 1 if QUICK else 20)
            service.stop()
            with Store(service.db, "read") as store:
                runs = {row["seq"]: row["id"] for row in store.runs(10_000, "schedule")}
                for kind, results in seen.items():
                    sample = random.Random(2).sample(results, 1 if QUICK else 15)
                    schedules = [store.run(runs[schedule["seq"]]).schedule for _, schedule in sample]
                    cold = [solve(each.problem, SolveOptions(bound=False)).schedule.total_cost for each in schedules]
                    excess = np.array([each.total_cost for each in schedules]) / cold - 1
                    times = spread([seconds for seconds, _ in results])
                    rows.append([name, kind, len(results), *times, f"{np.median(excess):+.4%}", f"{excess.max():+.4%}"])
    header = ["Plant", "Events", "Count", "Median", "95th percentile", "Cost over cold, median", "Worst"]
    publish("service-latency", header, rows)


def warm_against_cold() -> None:
    (plant, load_mw), draw = ded10(), random.Random(3)

    def problem(mw: np.ndarray, changes: list[Availability]):
        return build_problem(plant, Series(Horizon.regular(START, 60, 24), {plant.areas[0].name: mw}), changes)

    warm = solve(problem(load_mw, []), SolveOptions(bound=False)).warm
    problems = [
        problem(revised(load_mw, draw), [Availability.model_validate(trip(plant, draw))] * (number % 2))
        for number in range(1 if QUICK else 10)
    ]
    normal = np.array([solve(each, SolveOptions(bound=False)).schedule.total_cost for each in problems])
    rows = []
    for limit_s in (0.1,) if QUICK else (0.05, 0.1, 0.2, 0.5):
        cells, options = [], SolveOptions(time_limit_s=limit_s, bound=False)
        for start in (warm, None):
            schedules = [solve(each, options, warm=start).schedule for each in problems]
            excess = np.median(np.array([each.total_cost for each in schedules]) / normal - 1)
            cells += [f"{excess:+.4%}", f"{statistics.median(each.solve_seconds for each in schedules):.2f} s"]
        rows.append([f"{limit_s} s", *cells])
    publish("service-warm", ["Time limit", "Warm: cost over normal", "Took", "Cold: cost over normal", "Took"], rows)


def stored_events(service: Served) -> set[tuple[str, int]]:
    with closing(sqlite3.connect(service.db)) as db:
        return set(db.execute("SELECT id, number FROM events"))


def rate() -> None:
    plant, load_mw = ded10()
    with served(plant) as service:
        first = service.change(forecast(plant, load_mw))[1]
        seconds = 1 if QUICK else 10
        deadline_s = time.perf_counter() + seconds

        def client(name: int) -> set[tuple[str, int]]:
            draw, acknowledged = random.Random(name), set()
            with service.connect(zmq.REQ, service.commands) as sender:
                while time.perf_counter() < deadline_s:
                    message = forecast(plant, revised(load_mw, draw)) | {"id": f"{name}-{len(acknowledged)}"}
                    sender.send_json(message)
                    acknowledged.add((message["id"], sender.recv_json()["event"]))
            return acknowledged

        with ThreadPoolExecutor(CLIENTS) as pool:
            acknowledged = set().union(*pool.map(client, range(CLIENTS)))
        service.sender.send_json({"type": "status"})
        schedules = service.sender.recv_json()["seq"]["schedule"] - first["seq"]
        service.process.kill()
        service.process.join()
        lost = len(acknowledged - stored_events(service))
    row = [CLIENTS, f"{len(acknowledged):,}", f"{len(acknowledged) / seconds:,.0f}", lost, schedules]
    publish("service-rate", ["Clients", "Acknowledged", "A second", "Lost", "Schedules published meanwhile"], [row])


def flat() -> None:
    (plant, day_mw), draw, rows = convex(5), random.Random(4), []
    block, load_mw, day = 20 if QUICK else 1_000, np.tile(day_mw, 3), START
    with served(plant, "--clock-speed", "3600") as service:
        for number in range(10):
            seconds = []
            for _ in range(block):
                took_s, schedule = service.change(forecast(plant, revised(load_mw, draw), day))
                day = datetime.fromisoformat(schedule["starts"][0]).replace(hour=0)
                seconds.append(took_s)
            memory = f"{psutil.Process(service.process.pid).memory_info().rss / 1e6:.1f} MB"
            which = f"{number * block + 1:,} to {(number + 1) * block:,}"
            rows.append([which, *spread(seconds), memory, f"{service.db.stat().st_size / 1e6:.0f} MB"])
    header = ["Re-dispatches", "Median", "95th percentile", "Resident memory", "Database"]
    publish("service-flat", header, [rows[index] for index in (0, 1, 4, 9)])


def kills() -> None:
    (plant, load_mw), draw, names = convex(5), random.Random(5), count()
    lives, acknowledged, heard = 5 if QUICK else 200, set(), []
    with served(plant, wait=False) as service:
        for life in range(lives):
            poller = zmq.Poller()
            senders = [service.connect(zmq.DEALER, service.commands) for _ in range(CLIENTS)]
            waiting = {}
            for sender in senders:
                poller.register(sender, zmq.POLLIN)
            # Most kills come under traffic; one in ten comes during the start.
            kill_s = time.perf_counter() + (draw.uniform(0, 0.15) if life % 10 == 9 else 120)
            while time.perf_counter() < kill_s:
                for sender in set(senders) - waiting.keys():
                    waiting[sender] = str(next(names))
                    sender.send_json(forecast(plant, revised(load_mw, draw)) | {"id": waiting[sender]})
                for sender, _ in poller.poll(1):
                    acknowledged.add((waiting.pop(sender), sender.recv_json()["event"]))
                    if kill_s > time.perf_counter() + 1:
                        kill_s = time.perf_counter() + draw.uniform(0, 0.8)
            service.process.kill()
            service.process.join()
            for sender in senders:
                if sender.poll(0):
                    acknowledged.add((waiting[sender], sender.recv_json()["event"]))
                sender.close()
            while service.updates.poll(0):
                topic, body = service.updates.recv_multipart()
                heard += [json.loads(body)] if topic == b"schedule" else []
            service.start(START + timedelta(seconds=10 * (life + 1)))
        service.sender.send_json({"type": "status"})
        service.sender.recv()
        service.stop()
        row = [lives, f"{len(acknowledged):,}", len(acknowledged - stored_events(service)), *audit(service, heard)]
    header = ["Kills", "Events acknowledged", "Lost", "Schedules stored", "Half-stored", "Heard but not stored"]
    publish("service-kills", [*header, "`seq` repeated or skipped", "SQLite's check"], [row])


def audit(service: Served, heard: list[dict]) -> list[object]:
    """Every stored schedule is read back and put through the checker again."""
    with Store(service.db, "read") as store:
        runs = [store.run(row["id"]) for row in store.runs(10**9, "schedule")]
        integrity = store.value("PRAGMA integrity_check")
    verdicts = [check(run.schedule.problem, run.schedule.dispatch) for run in runs]
    broken = sum(bool(verdict.faults) for verdict in verdicts)
    documents = {run.seq: run.document() for run in runs}
    unstored = sum(documents.get(schedule["seq"]) != schedule for schedule in heard)
    misnumbered = sum(run.seq != seq for seq, run in enumerate(reversed(runs), 1))
    misnumbered += len(heard) - len({schedule["seq"] for schedule in heard})
    return [len(runs), broken, unstored, misnumbered, integrity]


PARTS = {"latency": latency, "warm": warm_against_cold, "rate": rate, "kills": kills, "flat": flat}

if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if not word.startswith("--")] or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        raise SystemExit(f"There is no part {unknown.pop()!r}. The parts are {', '.join(PARTS)}.")
    for part in chosen:
        PARTS[part]()
