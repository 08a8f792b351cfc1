from gridswarm.formats.bundled import plant_names
from gridswarm.formats.plant_file import parse_plant, read_plant
from tests.support import run


def test_the_list_has_every_plant_within_80_columns():
    lines = run("plants").out.splitlines()
    assert [line.split()[0] for line in lines[1:-2]] == plant_names() and max(map(len, lines)) <= 80
    assert {"name": "example", "areas": 3, "units": 8}.items() <= next(
        entry.items() for entry in run("plants", "--json").json["plants"] if entry["name"] == "example"
    )


def test_a_printed_plant_is_a_plant_file():
    assert parse_plant(run("plants", "example").out) == read_plant("example")
    assert run("plants", "ed13", "--load").out == "hour,load\n1,1800\n"


def test_an_unknown_name_gets_the_nearest():
    result = run("plants", "ded-10")
    assert result.code == 2 and "Did you mean 'ded10'?" in result.err
