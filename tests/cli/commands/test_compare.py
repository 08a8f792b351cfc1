from tests.support import run

BRIEF = ("compare", "maed4", "--methods", "pso, ep,lambda", "--trials", 2, "--population", 6, "--iterations", 4)


def test_json_and_report(tmp_path):
    result = run(*BRIEF, "--set", "c1=1", "--json", "--report", tmp_path / "r.html")
    row = result.json["methods"]["pso"]
    assert (result.code, row["feasible"], row["evaluations"], row["settings"]["c1"]) == (0, 2, 30, 1)
    assert "lambda is left out" in result.err
    assert "maed4" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_table_fits_a_terminal():
    lines = run(*BRIEF).out.splitlines()
    assert lines[0].split() == ["Method", "Best", "Median", "Mean", "Worst"]
    assert max(map(len, lines)) <= 80
