from tests.support import run


def solve(tmp_path, events):
    (tmp_path / "load.csv").write_text("hour,load\n1,300\n2,310\n")
    (tmp_path / "events.jsonl").write_text(events)
    return run("solve", "ded3", tmp_path / "load.csv", "--events", tmp_path / "events.jsonl")


def test_the_advice_for_a_limit_that_is_no_number_works(tmp_path):
    event = '{"type": "availability", "unit": "G1", "max_mw": NaN}'
    assert "or null for no limit" in " ".join(solve(tmp_path, event).err.split())
    assert solve(tmp_path, event.replace("NaN", "null")).code == 0


def test_a_file_without_events_is_pointed_out(tmp_path):
    done = solve(tmp_path, "\n")
    assert (done.code, "has no events" in " ".join(done.err.split())) == (0, True)
