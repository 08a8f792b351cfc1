import json
from datetime import timedelta
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from tests.service.harness import PLANT, OnThread, eventually, forecast
from tests.support.command import run
from tests.support.histories import FIRST, history

PERIODS, ACTUAL, GIVEN = history(23, 180)
SEEN = 21 * 8
NOW = FIRST + timedelta(days=21, minutes=5)


def send_forecast(served, mw, issued_at):
    times = {"start": FIRST.isoformat(), "issued_at": issued_at.isoformat(), "step_minutes": 180}
    return served.client.send(forecast((mw / 10).tolist(), **times))


def test_the_service_corrects_stands_back_and_shows_it(tmp_path):
    settings = {"correct_forecast": True, "step": 180, "horizon": 24, "day_ahead_at": "off", "http": "127.0.0.1:0"}
    plant = 'timezone = "Europe/Berlin"\n' + PLANT
    served = OnThread(tmp_path, plant, NOW, **settings)
    with served.stack:
        send_forecast(served, np.where(np.arange(len(GIVEN)) < 14 * 8, GIVEN - 60, ACTUAL), FIRST - timedelta(hours=1))
        for start, mw in zip(PERIODS.starts, ACTUAL[:SEEN], strict=False):
            event = served.client.send({"type": "output", "at": start, "load_mw": {"system": mw / 10}})
        assert served.schedule(event)["correction"]["methods"] == {"system": "stood_back"}
        (alert,) = eventually(lambda: served.alerts("correction"))
        plan = served.schedule(send_forecast(served, GIVEN, FIRST))
        assert plan["correction"]["applied"] and plan["areas"]["system"]["load_mw"] != pytest.approx(
            GIVEN[SEEN:][:8] / 10
        )
        eventually(lambda: alert["seq"] in [end["alert"] for end in served.client.status()["cleared"]])
        with build_opener(ProxyHandler({})).open(served.client.status()["http"] + "page/state") as response:
            html = json.load(response)["html"]
        assert all(words in html for words in ("Corrected: system.", "95% quantile", "Actual", "Lead time"))
        assert served.raw({"type": "output", "load_mw": {"north": 1}})["error"]["code"] == "unknown_area"
        assert run("send", "output", "system=99", "--commands", served.commands).code == 0
    served = OnThread(tmp_path, plant, NOW, **settings)
    with served.stack:
        again = served.schedule(when=lambda schedule: schedule["trigger"] == "start")
        assert again["areas"]["system"]["load_mw"] == pytest.approx(plan["areas"]["system"]["load_mw"])
