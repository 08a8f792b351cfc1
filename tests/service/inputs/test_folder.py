import os
import sys

import pytest

from gridswarm.formats.load import read_load
from gridswarm.model.errors import InputError
from gridswarm.service.inputs import file_events
from gridswarm.service.inputs import folder as watching
from gridswarm.service.inputs.settling import SettlingFiles
from gridswarm.store import Store
from tests.service.harness import PLANT, START, eventually, forecast
from tests.service.planning.test_redispatch import FLEET
from tests.support.parsers import crashing_parser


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


def test_a_rolling_forecast_that_ends_at_midnight_raises_no_alert(serve, folder):
    service = serve(forecasts=folder, settle_s=0.02)
    stamps = [f"2026-03-{2 + hour // 24:02}T{hour % 24:02}:00Z" for hour in range(1, 25)]
    (folder / "a.csv").write_text("time,load\n" + "".join(f"{stamp},60\n" for stamp in stamps))
    eventually(lambda: service.client.status()["event"])
    assert service.alerts("file_warning") == []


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


def test_a_file_that_crashes_its_parser_is_refused_once_and_the_next_is_taken(serve, folder, monkeypatch):
    monkeypatch.setattr(watching, "parse_file", crashing_parser)
    (folder / "crash.ods").write_text("anything\n")
    for event in (1, 2):
        service = serve(forecasts=folder, settle_s=0.02)
        (folder / f"good{event}.csv").write_text(table(60 + event))
        assert service.schedule(event)["areas"]["system"]["load_mw"] == [60 + event] * 4
        (alert,) = service.alerts("refused_file")
        assert "crash.ods is refused. Reading it crashed the reader" in alert["message"]
        service.stop()


def test_an_unexpected_error_in_taking_a_file_holds_up_no_other(serve, folder, monkeypatch):
    add_file = Store.add_file

    def failing(store, name, digest, now, events, refusal):
        if name == "a.csv" and events:
            raise ZeroDivisionError
        return add_file(store, name, digest, now, events, refusal)

    monkeypatch.setattr(Store, "add_file", failing)
    service = serve(forecasts=folder, settle_s=0.02)
    (folder / "a.csv").write_text(table(60))
    eventually(lambda: service.alerts("refused_file"))
    (folder / "b.csv").write_text(table(70))
    assert service.schedule()["areas"]["system"]["load_mw"] == [70] * 4


def test_a_file_with_too_many_values_is_refused(monkeypatch):
    monkeypatch.setattr(file_events, "MAX_FILE_VALUES", 5)
    with pytest.raises(InputError, match="hold 6 values"):
        file_events.file_events(read_load(table(60).encode(), None), START)


def test_a_link_to_the_database_is_never_opened(folder, tmp_path):
    (db := tmp_path / "plant.db").write_text("data\n")
    os.link(db, folder / "a.csv")
    files = SettlingFiles(folder, 3, [db, tmp_path / "plant.db-wal"])
    assert files.settled(0) == files.settled(60) == []


def test_a_file_with_a_price_that_no_schedule_could_use_is_refused(serve, folder):
    plant = PLANT + '[[pollutants]]\nname = "co2"\nprice_profile = "carbon"\n'
    service = serve(plant=plant, forecasts=folder, settle_s=0.02)
    (folder / "a.csv").write_text(table("60,-80", "time,load,carbon"))
    (alert,) = eventually(lambda: service.alerts("refused_file"))
    assert "'co2' is negative" in alert["message"] and service.client.status()["event"] == 0
