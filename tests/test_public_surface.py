"""What is public is promised for good. Add to public_surface.txt freely; never change or remove a line of it."""

import inspect
import json
from dataclasses import fields
from itertools import starmap
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest
import zmq

import gridswarm
from docs.generate import commands, plant_keys
from gridswarm.formats.events import EVENT_TYPES
from gridswarm.formats.refusals import keys_of
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.formats.schemas import ScheduleDocument
from gridswarm.model.schedule import Shortfall
from gridswarm.service.config import Config
from gridswarm.service.web.routes import Routes
from gridswarm.store import Store
from tests.service.harness import PLANT, OnThread, eventually, forecast, outage
from tests.support import make_plant, make_problem, make_schedule, unit
from tests.support.cases import triangle
from tests.support.command import run

NAMES = {"system", "cheap", "dear", "A", "W", "S", "exact"}
STORE = {"name": "S", "charge_mw": 10, "discharge_mw": 10, "capacity_mwh": 50, "initial_mwh": 0}
LATER_KEYWORDS = {"replay": ["correct"]}
"""Added after a function's line was pinned. Each has a line of its own."""
JSON_ROUTES = ["/healthz", "/api/schedule", "/api/day-ahead", "/api/runs", "/api/alerts", "/api/outages", "/api/status"]


def signature(function, without=()):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in without]
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def surface():
    for name in gridswarm.__all__:
        value = getattr(gridswarm, name)
        described = inspect.isfunction(value) or name in ("Client", "Subscriber")
        later = LATER_KEYWORDS.get(name, ())
        yield f"python {name}{signature(value, later) if described else ''}"
        yield from (f"python {name} {inspect.signature(value).parameters[key].name}=" for key in later)
    yield from (f"python SolveOptions.{field.name}" for field in fields(gridswarm.SolveOptions))
    yield from (f"python LoadOptions.{key}" for key in keys_of(gridswarm.LoadOptions))
    for name, command in commands().items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for p in command.params for flag in p.opts if flag.startswith("-"))
    yield from (f"plant {key.strip('`')}" for key, *_ in plant_keys(gridswarm.Plant))
    yield from (f"message {kind} {key}" for kind, record in EVENT_TYPES.items() for key in keys_of(record))
    yield from (f"schedule {key}" for key in keys_of(ScheduleDocument))
    yield from (f"config {key}" for key in keys_of(Config))
    with TemporaryDirectory() as folder, Store(Path(folder) / "new.db", "serve") as store:
        for table in (*store.db.tables, *store.db.views):
            if "sqlite" not in table.name:
                yield from (f"database {table.name}.{column}" for column in table.columns_dict)


def json_fields(prefix, value):
    """Every path into a document. Users' names become NAME."""
    if isinstance(value, list):
        return {path for entry in value for path in json_fields(f"{prefix}[]", entry)}
    if not isinstance(value, dict):
        return set()
    paths = {f"{prefix}.{'NAME' if key in NAMES else key}": entry for key, entry in value.items()}
    return {path for path in paths if not path.endswith(".NAME")}.union(*starmap(json_fields, paths.items()))


def of_commands(folder):
    plant, load, schedule = folder / "plant.toml", folder / "load.csv", folder / "schedule.csv"
    plant.write_text(PLANT, encoding="utf-8")
    load.write_text("hour,load\n1,50\n2,400\n", encoding="utf-8")
    run("solve", plant, load, "--out", schedule)
    fleet = make_plant(unit(commitment={}), unit("W", profile="wind"), storage=[STORE])
    short = (Shortfall(0, "system", "unserved", 50.0, "capacity"),)
    documents = {
        "solve": schedule_document(
            make_schedule(make_problem(fleet, [50], profiles={"wind": [0]}), {}, shortfalls=short)
        ),
        "check": run("check", plant, load, schedule, "--json").json,
        "load": run("load", load, "--plant", plant, "--json").json,
        "forecast": run("forecast", load, "--json").json,
        "replay": gridswarm.replay(plant, [50] * 30, step_minutes=360),
        "compare": gridswarm.compare(plant, [50], methods=["exact"], trials=1),
        "sweep": gridswarm.sweep(plant, [50], key="load.scale", values=[1]),
    }
    return {path for name, document in documents.items() for path in json_fields(name, document)}


def of_service(folder):
    served = OnThread(folder, http="127.0.0.1:0", day_ahead_at="off")
    with served.stack:
        updates = served.socket(zmq.SUB)
        updates.subscribe("heartbeat")
        served.change(forecast(250))
        documents = {"update": served.change(outage()), "heartbeat": json.loads(updates.recv_multipart()[1])}
        eventually(lambda: served.alerts("shortfall"))
        documents |= {"stored": served.raw(outage()), "refused": served.raw(outage("none"))}
        documents |= {kind: served.raw({"type": kind}) for kind in ("status", "plant")}
        url = served.client.status()["http"].rstrip("/")
        for route in JSON_ROUTES:
            with build_opener(ProxyHandler({})).open(url + route) as response:
                documents[route] = json.load(response)
    # What stands elsewhere in this list is left out.
    documents["/api/schedule"]["schedule"] = None
    assert documents["/api/status"].keys() == documents["status"].keys()
    documents["/api/status"] = {}
    application = Routes(None, None, SimpleNamespace(submit=None, store=None)).application(SimpleNamespace(admit=None))
    routes = {f"{each.method} {each.resource.canonical}" for each in application.router.routes()}
    found = {path for name, document in documents.items() for path in json_fields(name, document)}
    return found | {route for route in routes if not route.startswith(("HEAD ", "GET /page/"))}


def of_network(folder):
    pytest.importorskip("pandapower")
    (folder / "case.m").write_text(triangle(), encoding="utf-8")
    return json_fields("network", run("network", folder / "case.m", "--json").json)


def assert_pinned(found, starts):
    lines = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines()
    pinned = {line for line in lines if line.startswith(starts)}
    assert sorted(pinned - found) == [], "these were promised and are gone"
    assert sorted(found - pinned) == [], "pin these in public_surface.txt, or make them private"


def test_the_public_surface_is_the_pinned_one():
    assert_pinned(set(surface()), ("python ", "command ", "plant ", "message ", "schedule ", "config ", "database "))


@pytest.mark.parametrize("fields_of", [of_commands, of_service, of_network])
def test_the_json_fields_and_routes_are_the_pinned_ones(fields_of, tmp_path):
    start = f"{fields_of.__name__.removeprefix('of_')}: "
    assert_pinned({start + path for path in fields_of(tmp_path)}, start)


def test_importing_a_module_hides_no_public_name():
    modules = {path.stem for path in Path(gridswarm.__file__).parent.iterdir()}
    assert modules.isdisjoint(gridswarm.__all__)
