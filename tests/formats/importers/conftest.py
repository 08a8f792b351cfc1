import pytest

from gridswarm.formats.load import LoadOptions, read_load
from gridswarm.formats.plant_file import read_plant
from gridswarm.model.build import build_problem
from tests.support import run


@pytest.fixture
def imported(tmp_path):
    """Imports a source, and gives the problem that its files read back as, and all that was said about it."""

    def read(source, *options):
        done = run("import", source, tmp_path / "out", "--json", "--force", *options)
        assert done.code == 0, done.err
        plant = read_plant(tmp_path / "out/plant.toml")
        load = read_load(tmp_path / "out/load.csv", plant, LoadOptions())
        said = " ".join(text for key in ("notes", "warnings", "left_out") for text in done.json[key])
        return build_problem(plant, load.newest.on(load.newest.horizon)), said

    return read
