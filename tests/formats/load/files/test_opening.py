import gzip
import io
import zipfile
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

from gridswarm.formats.load import read_load
from gridswarm.formats.load.files import opening
from gridswarm.formats.load.limits import MAX_FILE_BYTES
from gridswarm.formats.load.tables import header
from gridswarm.model.errors import InputError
from tests.formats.load.samples import hourly, plant_of, read, refusal, starts, values

MIDNIGHT = datetime.fromisoformat("2026-03-02")


def workbook(**tables):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


STAMPED = [[], [None, "Load"], [], [None, "Time", "MW"], [None, MIDNIGHT, 1.234], [None, MIDNIGHT.replace(hour=1), 2]]


def test_a_workbook_with_a_margin_and_typed_cells():
    load = read(workbook(Notes=[["Read me"]], Data=STAMPED))
    assert (starts(load), values(load)) == (["03-02T00:00", "03-02T01:00"], [1.234, 2])
    assert "line 7" in refusal(workbook(Data=[*STAMPED, [None, MIDNIGHT.replace(hour=2), "five"]]))


def test_dates_and_times_in_cells_of_their_own():
    rows = [["Date", "Time", "Load"], [MIDNIGHT, time(0, 0), 5], [None, time(0, 29, 59, 999_000), 6]]
    assert starts(read(workbook(Data=rows))) == ["03-02T00:00", "03-02T00:30"]


def test_several_sheets_of_load_need_a_choice():
    data = workbook(March=STAMPED, April=[["hour", "load"], [1, 9]])
    assert "--sheet with one of 'March', 'April'" in refusal(data)
    assert values(read(data, sheet="april")) == [9]


def test_a_stray_cell_far_away_is_refused_unread():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(file)
    assert "XFD1048576" in refusal(file.getvalue())


def test_archives():
    assert values(read(gzip.compress(hourly([5]).encode()))) == [5]
    assert values(read(zipped(a=hourly([5])))) == [5]
    assert "--sheet NAME: 'a', 'b'" in refusal(zipped(a=hourly([5]), b=hourly([6])))


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 150 MB"):
        read_load(tmp_path / "large.csv", None)
    assert "limit of 2,000,000 rows" in refusal("\n" * 3_000_000)
    monkeypatch.setattr(opening, "MAX_FILE_BYTES", 1000)
    for data in (workbook(Data=STAMPED), gzip.compress(b"0" * 1001)):
        assert "unpacks to more than the limit" in refusal(data)
    monkeypatch.setattr(header, "MAX_ROWS", 3)
    assert values(read(hourly([5] * 3))) == [5] * 3
    assert "limit of 3 rows" in refusal(hourly([5] * 4))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no rows of numbers"),
        (b"time,load\n", "no rows of numbers"),
        (b"<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (workbook(Data=STAMPED)[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
        (b"PAR1 and no more", "Parquet"),
        (b'hour,load,note\n1,5,"open\n2,6,x\n3,7,x\n', "line 2: a quotation mark is not closed"),
    ],
    ids=range(8),
)
def test_what_is_no_table(data, cause):
    assert cause in refusal(data)


def test_a_second_table_is_not_mixed_in():
    load = read("hour,load,wind\n" + "".join(f"{n},5,1\n" for n in range(1, 8)) + "hour,wind,load\n8,1,5\n")
    assert values(load) == [5] * 7
    assert "line 9: another table" in load.warnings[0]


def test_pandas_objects_parquet_and_lists():
    index = pd.date_range("2026-03-29 01:00", periods=2, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"load": [1.234, None]}, index)
    for source in (frame, frame["load"], frame.reset_index(names="time"), frame.to_parquet()):
        load = read_load(source, plant_of())
        assert (starts(load), values(load)) == (["03-29T00:00", "03-29T01:00"], [1.234, None])
    assert values(read_load([5, 6.5], plant_of())) == values(read_load({"load": [5, 6.5]}, plant_of())) == [5, 6.5]
