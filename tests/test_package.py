"""The package as it is installed."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_wheel_carries_every_file_and_runs_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    package = tmp_path / "site/gridswarm"
    sources = {
        ROOT / "scheduler/gridswarm": package,
        **{ROOT / n: package / "data" / n for n in ("plants", "forecasts")},
    }
    for source, target in sources.items():
        files = [path for path in source.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert [path for path in files if not (target / path.relative_to(source)).is_file()] == []

    # A sample that differs from the checkout's shows which of the two is read.
    shutil.copy(package / "data/forecasts/ed13-2520.csv", package / "data/forecasts/ed13.csv")
    command = [sys.executable, "-m", "gridswarm", "plants", "ed13", "--load"]
    done = subprocess.run(command, cwd=tmp_path / "site", capture_output=True, text=True, check=True)
    assert done.stdout == "hour,load\n1,2520\n"


def imported_packages(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def normal(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


@pytest.mark.parametrize(
    ("folder", "extras"), [("scheduler", []), ("tests", ["test", "fuzz"]), ("benchmarks", ["test", "benchmarks"])]
)
def test_every_package_that_is_imported_is_declared(folder, extras):
    optional = [
        PROJECT["optional-dependencies"][extra] for extra in ("network", "cluster", "parquet", "pypsa", *extras)
    ]
    declared = {normal(requirement) for group in (PROJECT["dependencies"], *optional) for requirement in group}
    foreign = set(imported_packages(folder)) - sys.stdlib_module_names - {"gridswarm", "tests", "benchmarks", "docs"}
    installed = packages_distributions()
    assert {name for name in foreign if declared.isdisjoint(map(normal, installed.get(name, [name])))} == set()


def test_no_typer_is_allowed_that_lets_a_missing_argument_through():
    (floor,) = [text.removeprefix("typer>=") for text in PROJECT["dependencies"] if normal(text) == "typer"]
    assert tuple(map(int, floor.split("."))) >= (0, 18)
