import pytest

from gridswarm.formats.plant_file import parse_plant, plant_toml
from gridswarm.model.errors import InputError
from tests.support import unit
from tests.support.networks import line, triangle
from tests.support.random_plants import ALL, random_plant

SHARES = [{"name": "1"}, {"name": "2", "load_share": 0.5}, {"name": "3", "load_share": 0.4}]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"units": [unit(bus="7")]}, "unit 'A', bus: there is no bus '7'"),
        ({"units": [unit()]}, "missing, and the plant has buses"),
        ({"units": [unit(min_mw=-5, bus="1", commitment={})]}, "remove its commitment"),
        ({"lines": [line("a", "1", "1")]}, "same bus as `from`"),
        ({"lines": [line("a", "1", "2", reactance_pu=0)]}, "Merge two buses"),
        ({"lines": [line("a", "1", "2", 0)]}, "Leave the key out for no limit"),
        ({"lines": [line("a", "1", "2")] * 2}, "has this name too"),
        ({"buses": SHARES}, "add up to 0.9"),
        ({"buses": []}, "the plant has no buses"),
        ({"areas": [{"name": "x"}, {"name": "y"}]}, "bus '1', area: missing"),
        ({"lines": [line(f"L{n}", "1", "2") for n in range(14_200)], "security": "n-1"}, "14,084 contingencies"),
    ],
)
def test_a_mistake_in_a_network_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        triangle(**keys)


@pytest.mark.parametrize("seed", range(4))
def test_a_network_reads_back_as_it_was_written(seed):
    plant = random_plant(seed, ALL | {"network"}, areas=2)
    assert parse_plant(plant_toml(plant)) == plant
    assert all(each.bus.startswith(each.area) for each in plant.units)
