from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from gridswarm.cli.times import time_of_day
from gridswarm.model.errors import InputError

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("flag", "text", "now", "taken"),
    [
        ("until", "16:00", "03-02T14:10+01:00", "03-02T16:00+01:00"),
        ("until", "6:30", "03-02T14:10+01:00", "03-03T06:30+01:00"),
        ("until", "24:00", "03-02T14:10+01:00", "03-03T00:00+01:00"),
        ("until", "06:00", "03-28T22:00+01:00", "03-29T06:00+02:00"),
        ("until", "02:30+01:00", "10-25T01:00+02:00", "10-25T02:30+01:00"),
        ("from", "14:00", "03-02T14:10+01:00", "03-02T14:00+01:00"),
        ("from", "23:50", "03-03T00:10+01:00", "03-02T23:50+01:00"),
        ("from", "06:00", "03-02T22:00+01:00", "03-03T06:00+01:00"),
        ("at", "23:55", "03-03T00:10+01:00", "03-02T23:55+01:00"),
        ("at", "14:11", "03-02T14:10+01:00", "03-02T14:11+01:00"),
    ],
)
def test_a_time_of_day_is_on_the_day_that_an_operator_means(flag, text, now, taken):
    assert time_of_day(flag, text, BERLIN, datetime.fromisoformat(f"2026-{now}")).isoformat("T", "minutes")[5:] == taken


@pytest.mark.parametrize(
    ("flag", "text", "now", "said"),
    [
        ("from", "12:00", "03-02T14:10+01:00", "2026-03-02T12:00 for that time, or 2026-03-03T12:00"),
        ("until", "02:30", "10-25T02:45+02:00", "skip or repeat 2026-10-25 02:30"),
        ("until", "02:30", "03-28T22:00+01:00", "skip or repeat 2026-03-29 02:30"),
        ("until", "25:00", "03-02T14:10+01:00", "not a time"),
        ("until", "4:00 pm", "03-02T14:10+01:00", "not a time"),
    ],
)
def test_a_time_of_day_that_could_be_misread_is_refused(flag, text, now, said):
    with pytest.raises(InputError, match=said):
        time_of_day(flag, text, BERLIN, datetime.fromisoformat(f"2026-{now}"))
