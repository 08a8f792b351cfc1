import pytest

from gridswarm.solve.search.papers.search import Search
from gridswarm.studies.reproduce import PAPERS
from gridswarm.studies.reproduce.lab import Lab
from tests.support import run


def test_a_papers_table():
    table = run("reproduce", "import-slabs", "--trials", 3, "--jobs", 1, "--json").json["tables"][0]
    row = dict(zip(table["header"], table["rows"][14], strict=True))
    assert (row["Method"], row["Population"], row["Printed iterations"]) == ("pso-constriction", 8, 22)
    assert (row["Cost"], row["Reached"]) == (pytest.approx(11572, abs=0.01), "3/3")


@pytest.mark.parametrize("paper", [name for name in PAPERS if name != "import-slabs"])
def test_every_other_paper_runs_through(paper, monkeypatch):
    if paper == "two-area":
        pytest.importorskip("pandapower")
    solve = Lab.solve
    monkeypatch.setattr(Search, "iterations", lambda *_: iter([0.0]))
    monkeypatch.setattr(Lab, "solve", lambda lab, problem, method="": solve(lab, problem, "pso"))
    result = run("reproduce", paper, "--trials", 1, "--jobs", 1)
    assert result.code == 0
    assert result.out.startswith(f"{paper}: Table")


def test_printed_dispatches_go_through_check(tmp_path):
    files = run("reproduce", "multi-area", "--printed", tmp_path / "out", "--json").json["dispatches"]
    result = run("check", *files[3].values())
    assert result.code == 1
    assert "A1" in result.out


def test_an_unknown_paper():
    result = run("reproduce", "multiarea")
    assert (result.code, "Did you mean 'multi-area'" in result.err) == (2, True)
