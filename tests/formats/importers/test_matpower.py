import pytest

from tests.support import run
from tests.support.cases import triangle

CASE = """
mpc.baseMVA = 100;
mpc.bus = [
  1 3 10 0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 20 0 0 0 1 1 0 230 1 1.1 0.9;
  3 2 60 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 0 50 0];
mpc.branch = [1 2 0 0.1 0 5 0 0 0 0 1; 2 3 0 0.1 0 15 0 0 0 0 1; 2 3 0 0.1 0 10 0 0 0 0 1; 1 3 0 0.1 0 0 0 0 0 0 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0; 2 0 0 2 1 0];
mpc.gen_name = {'Hill'; 'Bay'; 'Spare'};
mpc.reserves.req = 5;
"""


def test_areas_and_the_lines_between_them(tmp_path):
    (tmp_path / "case.m").write_text(CASE)
    left_out = " ".join(run("import", tmp_path / "case.m", tmp_path, "--json").json["left_out"])
    assert all(lost in left_out for lost in ("'Spare'", "1 line(s) out of service", "'reserves'"))
    schedule = run("solve", tmp_path / "plant.toml", tmp_path / "load.csv", "--json").json
    assert schedule["ties"] == {"2-3": pytest.approx([15]), "2-3-2": pytest.approx([10])}
    assert schedule["units"] == {"Hill": pytest.approx([55]), "Bay": pytest.approx([35])}


@pytest.mark.parametrize("cost", ["2 0 0 3 0 40 0 0;", "1 0 0 2 -50 -2000 150 6000;"])
def test_a_generator_that_draws_power_and_one_without_a_maximum(tmp_path, cost):
    path = tmp_path / "t.m"
    path.write_text(
        triangle(
            ("200\t10;", "Inf\t10;"),
            ("150\t10;", "150\t-50;"),
            ("10\t100;", "10 100 0;"),
            ("2\t0\t0\t3\t0.03\t11\t50;", cost),
        )
    )
    assert "G2 by 50 MW" in run("import", path, tmp_path, "--json").json["warnings"][0]
    schedule = run("solve", tmp_path / "plant.toml", tmp_path / "load.csv", "--json").json
    assert schedule["total_cost"] == pytest.approx(100 + 10 * 230 + 0.02 * 230**2 - 40 * 50)
    study = run("network", path, "--json").json
    first, second = (unit["output_mw"] for unit in study["units"])
    assert (second, 230 < first < 245) == (pytest.approx(-50, abs=1e-3), True)
    assert study["total_cost"] == pytest.approx(100 + 10 * first + 0.02 * first**2 - 40 * 50, rel=1e-5)
