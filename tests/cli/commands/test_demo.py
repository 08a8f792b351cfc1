from tests.support import run_process


def test_it_shows_a_day_ends_by_itself_and_leaves_nothing(tmp_path):
    result = run_process("demo", "--clock-speed", 50_000, cwd=tmp_path, env={"TMPDIR": str(tmp_path)})
    assert result.code == 0, result.err
    shown = " ".join(result.out.split())
    for words in (
        "Live page http://127.0.0.1:",
        "failed to start",
        "NOW: start Dockside",
        "Dockside is out",
        "Day-ahead 1:",
        "The day is over",
    ):
        assert words in shown
    assert shown.count("New forecast") == 2
    assert shown.count("Schedule ") < 14
    assert "FALLBACK" not in shown
    assert list(tmp_path.iterdir()) == []
