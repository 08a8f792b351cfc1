import math

import pytest

from tests.formats.load.samples import hourly, plant_of, read, refusal, values

DAY = [round(1000 - 250 * math.cos(hour / 3.82)) for hour in range(24)]


def changed(changes, mws=DAY):
    return [changes.get(hour, mw) for hour, mw in enumerate(mws)]


@pytest.mark.parametrize(
    "changes", [{5: 0}, {0: 0}, {23: 9000}, {12: 5000, 13: 5200}, {7: 90, 8: 80, 9: 95}, {3: -800}, {2: 0, 15: 1e9}]
)
def test_false_zeros_and_spikes_become_holes(changes):
    load = read(hourly(changed(changes)))
    assert values(load) == changed(dict.fromkeys(changes))
    assert "--keep-outliers" in load.warnings[0]


def test_they_can_be_kept_or_bridged():
    text = hourly(changed({5: 0}))
    assert "outlier of 0 MW in the load at 2026-03-02 05:00 UTC" in refusal(text)
    assert values(read(text, keep_outliers=True))[5] == 0
    assert values(read(text, fill_gaps=1))[5] == (DAY[4] + DAY[6]) / 2


def test_a_whole_day_of_zeros_among_steady_ones():
    assert values(read(hourly(DAY * 6 + [0] * 24 + DAY * 6))).count(None) == 24


@pytest.mark.parametrize(
    "mws",
    [
        changed({9: 800, 10: 400, 11: 90, 12: 0, 13: -60, 14: 120, 15: 500, 16: 900}),
        [0] * 24,
        [0] * 8 + [500] * 10 + [0] * 6,
        [100] * 8 + [500] * 10 + [100] * 6,
        changed({18: 2200}),
        [100, 0, 100, 900, 100],
    ],
    ids=["net load", "no load", "one shift", "a day shift", "a sharp peak", "under a day"],
)
def test_true_shapes_stay(mws):
    assert values(read(hourly(mws))) == mws


def test_profiles_are_not_screened():
    text = "hour,load,wind\n" + "".join(f"{hour},5,{mw}\n" for hour, mw in enumerate(changed({5: 0}), 1))
    assert read(text, plant_of(profiles=["wind"])).newest.profiles_mw["wind"][5] == 0


def test_only_short_inner_gaps_are_filled():
    mws = ["", 10, "", "", 40, "", "", "", 80, ""]
    assert values(read(hourly(mws), fill_gaps=2)) == [None, 10, 20, 30, 40, None, None, None, 80, None]


def test_a_spike_does_not_set_the_peak():
    assert max(filter(None, values(read(hourly(changed({5: 1e6})), peak=100)))) == 100
