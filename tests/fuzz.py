"""Fuzzes one reader: any input must give a result or an InputError. Run it by hand; it needs the extra `fuzz`.

python -m tests.fuzz TARGET -max_total_time=600 -timeout=20 -rss_limit_mb=2000
"""

import contextlib
import json
import sys
import tempfile
from datetime import date
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gridswarm"]):
    from gridswarm.api.audit import check_schedule
    from gridswarm.formats.bundled import FORECASTS, PLANTS
    from gridswarm.formats.events import parse_event, read_events
    from gridswarm.formats.importers.case import SheetOptions
    from gridswarm.formats.importers.unit_sheet import read_unit_sheet
    from gridswarm.formats.load import read_load
    from gridswarm.formats.matpower import read_case, running_units
    from gridswarm.formats.plant_file import read_plant
    from gridswarm.formats.schedule_json import schedule_document
    from gridswarm.formats.schedule_table import schedule_csv
    from gridswarm.model.errors import InputError
    from gridswarm.service.transport.messages import Refusal, decode, refuse_far_ahead
    from tests.support import START, make_problem, make_schedule

PLANT = read_plant("example-fleet")
LOAD = {"hour": [1, 2, 3], "load": [200, 210, 220], "wind": [50, 50, 50], "solar": [0, 0, 0]}
READ_LOAD = read_load(LOAD, PLANT, day=START.date())
SCHEDULE = make_schedule(make_problem(PLANT, LOAD["load"], profiles=LOAD), {"Quarry": [150.5, 160, 170]})
AT = "2026-03-02T01:00:00Z"
EVENTS = [
    {"type": "availability", "id": "a", "unit": "Quarry", "max_mw": 0, "from": AT, "until": "2026-03-02T04:00+01:00"},
    {"type": "forecast", "issued_at": AT, "start": AT, "step_minutes": 60, "load_mw": {"island": [1, 2.5]}},
    {"type": "output", "at": AT, "output_mw": {"Quarry": 150}, "level_mwh": {"battery": 10}},
]


def texts(folder, *names):
    return [(folder / name).read_text(encoding="utf-8") for name in names]


def read_message(path):
    with contextlib.suppress(Refusal):
        refuse_far_ahead(parse_event(decode([path.read_bytes()]), PLANT), START)


# name: (what reads a file, the files to start from)
TARGETS = {
    "plant": (read_plant, texts(PLANTS, "example.toml", "example-fleet.toml", "ed2-import.toml")),
    "events": (lambda path: read_events(path, PLANT), ["\n".join(map(json.dumps, EVENTS)), json.dumps(EVENTS)]),
    "schedule": (
        lambda path: check_schedule(PLANT, READ_LOAD, path),
        [schedule_csv(SCHEDULE), json.dumps(schedule_document(SCHEDULE))],
    ),
    "load": (
        lambda path: read_load(path, PLANT, day=date(2026, 3, 29)).series(),
        [*texts(FORECASTS, "example-fleet.csv"), "time;load;wind;solar\n29.3.2026 1:00;1,5;2;3\n29.3.2026 3:00;4;5;6"],
    ),
    "matpower": (lambda path: running_units(read_case(path)), texts(PLANTS, "maed22.m")),
    "units": (
        lambda path: read_unit_sheet(path, SheetOptions()),
        ["Unit,Min MW,Max MW,Ramp (MW/min),Cost ($/MWh)\nA,10,100,2,21.5\nB,0,50,1,40\n"],
    ),
    "message": (read_message, list(map(json.dumps, EVENTS))),
}


def main():
    read, samples = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as folder:
        corpus, path = Path(folder, "corpus"), Path(folder, "input")
        corpus.mkdir()
        for number, sample in enumerate(samples):
            (corpus / str(number)).write_text(sample, encoding="utf-8")

        def try_input(data):
            path.write_bytes(data)
            with contextlib.suppress(InputError):
                read(path)

        atheris.Setup([sys.argv[0], str(corpus), *sys.argv[2:]], try_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
