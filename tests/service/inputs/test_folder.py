import sys

import pytest

from gridswarm.model.errors import InputError
from gridswarm.service.inputs.settling import SettlingFiles
from tests.service.harness import eventually, forecast
from tests.service.planning.test_redispatch import FLEET


def table(mw, header="time,load"):
    return f"{header}\n" + "".join(f"2026-03-02T{hour:02}:00:00Z,{mw}\n" for hour in range(6))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "incoming").mkdir()
    return tmp_path / "incoming"


def test_a_file_is_read_with_the_load_options_and_once_across_restarts(serve, folder):
    settings = {"forecasts": folder, "settle_s": 0.02, "column": ["demand"], "scale": 2.0}
    service = serve(**settings)
    (folder / "a.csv").write_text(table("60,7", "time,demand,price"))
    schedule = service.schedule()
    assert (schedule["areas"]["system"]["load_mw"], schedule["reason"]) == ([120] * 4, "New forecast in a.csv")
    service.change(forecast(90.0))
    service.stop()
    service = serve(**settings)
    (folder / "z.csv").write_text("nothing\n")
    eventually(lambda: service.alerts("refused_file"))
    assert service.client.status()["event"] == 2


def test_a_refused_file_raises_an_alert_and_its_correction_is_taken(serve, folder):
    service = serve(forecasts=folder, settle_s=0.02)
    (folder / "a.csv").write_text(table("60").replace("2026-", "2062-"))
    (alert,) = eventually(lambda: service.alerts("refused_file"))
    assert "a.csv" in alert["message"]
    assert "Check the date" in alert["message"]
    (folder / "a.csv").write_text(table("60"))
    assert service.schedule()["areas"]["system"]["load_mw"] == [60] * 4


def test_a_file_renamed_or_saved_unchanged_is_old_but_one_changed_back_is_new(serve, folder):
    service = serve(forecasts=folder, settle_s=0.02)
    for event, mw in enumerate((60, 70, 60), 1):
        (folder / "a.csv").write_text(table(mw))
        assert service.schedule(event)["areas"]["system"]["load_mw"] == [mw] * 4
    (folder / "b.csv").write_text(table(80))
    service.schedule(4)
    (folder / "b.csv").rename(folder / "done.csv")
    (folder / "a.csv").write_text(table(60))
    (folder / "z.csv").write_text("nothing\n")
    eventually(lambda: service.alerts("refused_file"))
    assert service.client.status()["event"] == 4


def test_a_refused_file_is_read_again_when_touched_after_the_settings_were_mended(serve, folder):
    (folder / "a.csv").write_text(table(60))
    service = serve(forecasts=folder, settle_s=0.02, column=["demand"])
    eventually(lambda: service.alerts("refused_file"))
    service.stop()
    service = serve(forecasts=folder, settle_s=0.02)
    (folder / "a.csv").touch()
    assert service.schedule()["event"] == 1


def test_numbered_hours_are_tomorrows_by_the_services_clock(serve, folder):
    service = serve(forecasts=folder, settle_s=0.02, horizon=26)
    service.change(forecast(50.0))
    (folder / "a.csv").write_text("hour,load\n1,70\n2,80\n")
    assert service.schedule(2)["areas"]["system"]["load_mw"][-3:] == [50, 70, 80]


def test_profiles_may_come_in_a_file_of_their_own(serve, folder):
    service = serve(FLEET, forecasts=folder, settle_s=0.02)
    service.change(forecast(80.0))
    (folder / "wind.csv").write_text(table("25", "time,wind"))
    service.schedule(2, when=lambda schedule: schedule["units"]["farm"] == pytest.approx([25] * 4))


def test_a_folder_that_goes_away_is_an_alert(serve, folder):
    service = serve(forecasts=folder, settle_s=0.02)
    folder.rmdir()
    eventually(lambda: service.alerts("forecast_folder"))
    folder.mkdir()
    (folder / "a.csv").write_text(table("60"))
    assert service.schedule()["event"] == 1


def test_a_missing_folder_or_the_databases_own_is_refused(serve, tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        serve(forecasts=tmp_path / "nowhere")
    with pytest.raises(InputError, match="folder of its own"):
        serve(forecasts=tmp_path)


def test_a_file_that_grows_or_is_cut_in_a_line_has_not_settled(folder):
    files, path = SettlingFiles(folder, 3), folder / "a.csv"
    for draft in (".a.csv", "a.csv.part", "~$a.xlsx"):
        (folder / draft).write_text("hour,load\n")
    path.write_text("hour,load\n")
    assert files.settled(0) == files.settled(2) == []
    path.write_text("hour,load\n1,12")
    assert files.settled(4) == files.settled(8) == []
    path.write_text("hour,load\n1,1200\n")
    assert (files.settled(9), files.settled(12)) == ([], [path])
    files.done_with(path)
    assert files.settled(99) == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_file_that_its_writer_holds_open_has_not_settled(folder):
    files = SettlingFiles(folder, 3)
    with (folder / "a.csv").open("wb", buffering=0) as file:
        file.write(b"hour,load\n1,1200\n")
        assert files.settled(0) == files.settled(60) == []
    assert files.settled(61) == [folder / "a.csv"]
