import io
import zipfile

import pytest
import xlsxwriter

from tests.formats.load.samples import read, refusal, starts, values


def clock_workbook(hours, first, **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["date", "time", "load"])
        for row in range(48):
            sheet.write_row(row + 1, 0, [f"2026-03-0{2 + row // 24}", None, 500 + row])
            sheet.write_number(row + 1, 1, (row % hours + first) / 24, clock)
    return file.getvalue()


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("hours", [24, 48])
def test_times_of_a_whole_day_or_more_shown_as_a_clock(hours, first, date_1904):
    load = read(clock_workbook(hours, first, date_1904=date_1904))
    assert (starts(load)[0], values(load)) == ("03-02T00:00", list(range(500, 548)))


def text(words, copies=1):
    repeated = f'table:number-columns-repeated="{copies}"'
    return f'<table:table-cell {repeated} office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def number(value):
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def gap(copies):
    return f'<table:table-cell table:number-columns-repeated="{copies}"/>'


def row(cells, copies=1):
    return f'<table:table-row table:number-rows-repeated="{copies}">{cells}</table:table-row>'


def ods(*sheets):
    file = io.BytesIO()
    tables = "".join(f'<table:table table:name="S{n}">{rows}</table:table>' for n, rows in enumerate(sheets))
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return file.getvalue()


HOURS = row(text("hour") + text("load")) + row(number(1) + number(501)) + row(number(2) + number(502))


def test_the_empty_rest_of_an_ods_sheet_does_not_count():
    assert values(read(ods(HOURS + row(gap(16_384), 1_048_000)))) == [501, 502]


def test_24_00_in_an_ods_sheet():
    clock = '<table:table-cell office:value-type="time" office:time-value="PT{}H00M00S"/>'
    rows = "".join(row(text("2026-03-02") + clock.format(hour) + number(hour)) for hour in (23, 24))
    load = read(ods(row(text("date") + text("time") + text("load")) + rows))
    assert (starts(load), values(load)) == (["03-02T22:00", "03-02T23:00"], [23, 24])


@pytest.mark.parametrize(
    "sheets",
    [
        [HOURS + row(gap(1), 1_048_550) + row(gap(19) + text("x"))],
        [HOURS + row(text("x", 1000), 11_000)],
        [HOURS + row(gap(1), 1_000_000) + row(gap(5) + text("x"))] * 2,
        [HOURS + row(text("x" * 2000, 100), 1000)],
        [HOURS + row(text('<text:s text:c="200000000"/>'))],
    ],
)
def test_a_small_ods_file_that_would_fill_the_memory_is_refused(sheets):
    assert "past the limit" in refusal(ods(*sheets))


@pytest.mark.parametrize("start", [b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00"])
def test_an_old_excel_file_is_named_as_such(start):
    assert "old Excel format" in refusal(start + b"\x07\x00\x10\x00\x0a\x00\x00\x00")
