import gzip
import json

import pytest

from tests.support import run


def thermal(bus, price, **keys):
    curve = {"Production cost curve (MW)": [10, 100], "Production cost curve ($)": [10 * price, 100 * price]}
    return {"Bus": bus, **curve, "Initial status (h)": 5, "Initial power (MW)": 10} | keys


def line(source, target, **keys):
    return {"Source bus": source, "Target bus": target, "Susceptance (S)": 17.453292519943295} | keys


def first_format():
    return {
        "Parameters": {"Time (h)": 3},
        "Buses": {"a": {"Load (MW)": 0}, "b": {"Load (MW)": [50, 90, 30]}, "c": {"Load (MW)": -5}},
        "Generators": {"cheap": thermal("a", 10), "dear": thermal("b", 50, **{"Maximum daily starts": 1})},
        "Transmission lines": {
            "ab": line("a", "b", **{"Normal flow limit (MW)": 60, "Emergency flow limit (MW)": 70}),
            "bc": line("b", "c", **{"Normal flow limit (MW)": [40, 30, 40]}),
            "ac": line("a", "c"),
        },
        "Contingencies": {"one": {"Affected lines": ["ac"]}, "two": {"Affected lines": ["ab", "bc"]}},
        "Reserves": {"Spinning (MW)": [1, 2, 3]},
    }


def saved(tmp_path, document, name="case.json"):
    data = json.dumps(document).encode()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return tmp_path / name


@pytest.mark.parametrize("name", ["case.json", "case.JSON.gz"])
def test_the_first_format_with_its_contingencies(tmp_path, imported, name):
    problem, said = imported(saved(tmp_path, first_format(), name))
    assert problem.bus_load_mw.tolist() == [[0, 50, -5], [0, 90, -5], [0, 30, -5]]
    assert (problem.plant.security, problem.reserve_mw[:, 0].tolist()) == ("n-1", [1, 2, 3])
    assert [(x.reactance_pu, x.limit_mw, x.emergency_limit_mw, x.contingency) for x in problem.plant.lines] == [
        (0.1, 60, 70, False),
        (0.1, 30, 1e7, False),
        (0.1, None, None, True),
    ]
    assert all(part in said for part in ("loss of one line: 'two'", "least is taken: 'bc'", "'Maximum daily starts'"))


def test_the_present_format_in_half_hours(tmp_path, imported):
    document = first_format()
    document["Parameters"] = {"Version": "0.4", "Time horizon (min)": 90, "Time step (min)": 30}
    document["Generators"]["cheap"] |= {"Ramp up limit (MW)": 20, "Reserve eligibility": ["r"], "Must run?": None}
    wind = {"Bus": "c", "Type": "Profiled", "Maximum power (MW)": [5, 0, 9], "Cost ($/MW)": [1, 2, 3]}
    document["Generators"]["c"] = wind
    document["Reserves"] = {"r": {"Type": "spinning", "Amount (MW)": 4}, "f": {"Type": "flexiramp", "Amount (MW)": 1}}
    document["Price-sensitive loads"] = {
        "flat": {"Bus": "b", "Revenue ($/MW)": 30, "Demand (MW)": 8},
        "moving": {"Bus": "a", "Revenue ($/MW)": 20, "Demand (MW)": [1, 2, 3]},
    }
    rates = {"Maximum charge rate (MW)": 2, "Maximum discharge rate (MW)": 3}
    document["Storage units"] = {"cheap": {"Bus": "a", "Maximum level (MWh)": 9, "Initial level (MWh)": 4, **rates}}
    problem, said = imported(saved(tmp_path, document))
    plant = problem.plant
    assert (problem.horizon.step_minutes, plant.units[0].ramp_up_mw_per_h) == (30, 40)
    assert problem.max_mw[:, 2:].T.tolist() == [[5, 0, 9], [1, 2, 3]]
    assert problem.bus_load_mw[:, 0].tolist() == problem.prices[:, 0].tolist() == [1, 2, 3]
    assert [(slab.up_to_mw, slab.price) for slab in plant.exports[0].slabs] == [(8, 30)]
    assert [(store.name, store.initial_mwh, store.final_mwh) for store in plant.storage] == [("cheap-2", 4, 0)]
    assert "not spinning: 'f'" in said
    assert [(each.name, each.holders, each.minutes) for each in plant.reserves] == [("r", ("cheap",), 30)]


@pytest.mark.parametrize(
    ("keys", "load_mw", "on"),
    [
        ({}, [50, 150, 30], [0, 1, 0]),
        ({"Shutdown limit (MW)": 5}, [50, 50, 30], [1, 1, 1]),
        ({"Shutdown limit (MW)": 5, "Initial status (h)": -2, "Initial power (MW)": 0}, [50, 150, 30], [0, 1, 1]),
        ({"Startup limit (MW)": 5}, [50, 150, 30], [1, 1, 0]),
    ],
)
def test_a_limit_below_the_minimum_bars_the_switch(tmp_path, keys, load_mw, on):
    document = {
        "Parameters": {"Time (h)": 3},
        "Buses": {"a": {"Load (MW)": load_mw}},
        "Generators": {"cheap": thermal("a", 10), "dear": thermal("a", 50, **keys)},
    }
    run("import", saved(tmp_path, document), tmp_path)
    schedule = run("solve", tmp_path / "plant.toml", tmp_path / "load.csv", "--json").json
    assert [int(mw > 0) for mw in schedule["units"]["dear"]] == on


@pytest.mark.parametrize(
    ("section", "name", "keys", "message"),
    [
        ("Generators", "dear", {"Bus": "z"}, "Generators.dear: there is no bus 'z'"),
        ("Buses", "b", {"Load (MW)": [1, 2]}, "Buses.b: 'Load (MW)' has 2 values"),
        ("Buses", "b", {"Load (MW)": "much"}, "Buses.b.Load (MW)"),
        ("Contingencies", "one", {"Affected lines": ["z"]}, "there is no line 'z'"),
        ("Generators", "dear", {"Startup costs ($)": [1, 2]}, "equally many values"),
        ("Generators", "dear", {"Production cost curve ($)": []}, "equally many points"),
        ("Generators", "dear", {"Type": "Profiled"}, "needs 'Maximum power (MW)'"),
    ],
)
def test_mistakes_are_placed(tmp_path, section, name, keys, message):
    document = first_format()
    document[section][name] |= keys
    done = run("import", saved(tmp_path, document), tmp_path / "out")
    assert done.code and message in " ".join(done.err.split())
    assert not (tmp_path / "out").exists()
