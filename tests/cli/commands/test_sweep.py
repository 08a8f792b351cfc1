from tests.support import run


def test_a_short_point_is_shown_and_sets_the_exit_status(tmp_path):
    result = run("sweep", "maed4", "--vary", "load.scale=1,3", "--report", tmp_path / "r.html")
    met, short = (line.split() for line in result.out.splitlines()[1:3])
    assert (result.code, met[:3], short[:2]) == (3, ["1", "optimal", "10,604.6740"], ["3", "short"])
    assert "load.scale" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_second_input_is_refused():
    result = run("sweep", "maed4", "--vary", "load.scale=1", "--vary", "ties.limit_mw=5")
    assert (result.code, result.out) == (2, "")
