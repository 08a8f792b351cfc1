"""Prices, in the load file and in files of their own."""

import numpy as np
import pytest

from gridswarm.formats.load import LoadOptions, read_load
from gridswarm.model.errors import InputError
from tests.support import make_plant, unit

BUY = {"name": "buy", "price_profile": "spot", "slabs": [{"up_to_mw": 50, "price": 0}]}
PLANT = make_plant(unit(), imports=[BUY], timezone="Europe/Berlin", currency="EUR")
LOAD = b"time,load\n2026-03-02 00:00,40\n2026-03-02 01:00,50\n"
MTU = "02.03.2026 00:00 - 02.03.2026 01:00", "02.03.2026 01:00 - 02.03.2026 02:00"


def read(tmp_path, text, suffix="", **options):
    (path := tmp_path / "prices.csv").write_text(text, encoding="utf-8")
    return read_load(LOAD, PLANT, LoadOptions(with_files=[f"{path}{suffix}"], **options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
            f'"{MTU[0]}","81.5","EUR"\n"{MTU[1]}","-5.25","EUR"\n',
            {"unit": "MW", "peak": 50.0},
        ),
        (
            "\ufeffDatum von;Datum bis;Deutschland/Luxemburg [€/MWh];Belgien [€/MWh]\n"
            "02.03.2026 00:00;02.03.2026 01:00;81,50;1,00\n02.03.2026 01:00;02.03.2026 02:00;-5,25;-\n",
            {"column": "spot=Deutschland/Luxemburg [€/MWh]"},
        ),
        ("time;Preis (ct/kWh)\n2026-03-01T23:00Z;8,15\n2026-03-02T00:00Z;-0,525\n", {}),
        (
            "HourUTC,PriceArea,SpotPriceEUR\n2026-03-02T00:00:00,DK1,-5.25\n2026-03-02T00:00:00,DK2,3\n"
            "2026-03-01T23:00:00,DK1,81.5\n2026-03-01T23:00:00,DK2,4\n",
            {"where": "PriceArea=DK1"},
        ),
        ("Day-ahead auction, in ct/kWh\ntime,Price\n2026-03-02 00:00,8.15\n2026-03-02 01:00,-0.525\n", {}),
        ("hour,Volume (MWh),Price (€/MWh)\n1,30000,81.5\n2,31000,-5.25\n", {}),
    ],
)
def test_prices_as_exchanges_publish_them(tmp_path, text, options):
    series = read(tmp_path, text, date_order="dmy" if "02.03" in text else None, **options).series()
    assert series.profiles_mw["spot"] == pytest.approx([81.5, -5.25])
    assert series.load_mw["system"].tolist() == [40, 50]


def test_a_file_keeps_its_own_steps_and_options(tmp_path):
    text = "time,spot\n2026-03-01 23:30,10\n2026-03-02 00:00,20\n2026-03-02 00:30,30\n2026-03-02 01:00,50\n"
    load = read(tmp_path, text, ",timezone=UTC,stamps=end")
    assert load.series().profiles_mw["spot"].tolist() == [15, 40]
    assert load.series(step_minutes=30).profiles_mw["spot"].tolist() == [10, 20, 30, 50]


@pytest.mark.parametrize("cell", ["", "n/e", "-", "N/A"])
def test_a_missing_price_is_a_hole_in_its_own_file(tmp_path, cell):
    text = f"time,Price\n2026-03-02 00:00,0\n2026-03-02 01:00,{cell}\n2026-03-02 02:00,30\n"
    with pytest.raises(InputError, match=r"prices\.csv has no price 'spot' at 2026-03-02 01:00"):
        read(tmp_path, text).series()


def test_prices_are_neither_scaled_nor_screened_nor_taken_for_energy():
    spot = [0.0, 9000.0, *np.linspace(40, 60, 46).tolist()]
    rows = "".join(f"2026-03-02 {n // 2:02}:{n % 2 * 30:02},{20_000 + n % 5},{price}\n" for n, price in enumerate(spot))
    load = read_load(f"time,load,spot (EUR/MWh)\n{rows}".encode(), PLANT, LoadOptions(unit="kWh", scale=2.0))
    assert load.series().profiles_mw["spot"].tolist() == spot


def test_a_file_of_prices_alone_is_part_of_a_forecast():
    text = b"time,Price [USD/MWh]\n2026-03-02 00:00,7\n2026-03-02 01:00,8\n"
    load = read_load(text, PLANT, LoadOptions(column="Demand", peak=5.0), partial=True)
    assert (load.newest.load_mw, load.newest.profiles_mw["spot"].tolist()) == ({}, [7, 8])
    assert "the plant's currency is EUR" in load.warnings[0]


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["03-16", "03-23", "03-30"], {"03-22": 1, "03-23": 2, "03-29": 2, "04-05": 3, "04-06": None}),
        (["03-17", "03-24"], {"03-30": 2, "03-31": None}),
        (["01-01", "02-01", "03-01"], {"01-31": 1, "02-28": 2, "03-31": 3, "04-01": None}),
        (["02-02", "02-09", "02-23", "03-03"], {"02-15": 2, "02-16": None, "03-02": 3}),
    ],
)
def test_a_price_by_the_week_or_month_holds_until_the_next_and_a_skipped_one_is_a_hole(tmp_path, days, expected):
    (path := tmp_path / "p.csv").write_text("date,spot\n" + "".join(f"2026-{d},{n}\n" for n, d in enumerate(days, 1)))
    for day, price in expected.items():
        text = f"time,load\n2026-{day} 22:00,40\n2026-{day} 23:00,50\n".encode()
        load = read_load(text, PLANT, LoadOptions(with_files=[str(path)]))
        if price:
            assert load.series().profiles_mw["spot"].tolist() == [price, price]
        else:
            with pytest.raises(InputError, match=r"p\.csv (has no price|covers)"):
                load.series()
