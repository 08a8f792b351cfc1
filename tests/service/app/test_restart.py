"""What the operator is told must be the same after a restart."""

import json
from datetime import UTC, datetime
from urllib.request import ProxyHandler, build_opener

import pytest

from gridswarm.model.errors import SolverError
from gridswarm.rolling import planner
from gridswarm.store import Store
from tests.service.harness import eventually, forecast
from tests.service.planning.test_redispatch import FLEET, windy


def test_a_day_aheads_alerts_end_when_it_is_turned_off(serve):
    afternoon = datetime(2026, 3, 2, 13, tzinfo=UTC)
    service = serve(start=afternoon)
    service.change(forecast(150.0, hours=24))
    eventually(lambda: service.client.status()["standing_alerts"])
    service.stop()
    assert serve(start=afternoon, day_ahead_at="off").client.status()["standing_alerts"] == []


def test_a_fallback_keeps_its_label_in_the_first_provisional_schedule(serve, monkeypatch):
    def fail(*_, **__):
        raise SolverError("out of order")

    monkeypatch.setattr(planner, "solve", fail)
    service = serve(FLEET)
    service.change(windy(80.0))
    service.stop()
    service = serve(FLEET)
    service.schedule(when=lambda schedule: schedule["trigger"] == "start" and not schedule["provisional"])
    with Store(service.db, "read") as store:
        runs = store.rows("SELECT provisional, fallback FROM runs ORDER BY id")
    assert [(run["provisional"], "out of order" in str(run["fallback"])) for run in runs] == [(0, 1), (1, 1), (0, 1)]


@pytest.mark.parametrize(("read_mw", "is_shown"), [({"base": 100}, True), ({"peaker": 30}, False)])
def test_a_start_stays_on_the_page_until_a_meter_shows_it(serve, read_mw, is_shown):
    service = serve(FLEET)
    assert service.change(windy(150.0))["actions"][0]["unit"] == "peaker"
    service.move_to("2026-03-02T00:12:00Z")
    service.change({"type": "output", "output_mw": read_mw})
    service.settle()
    service.stop()
    service = serve(FLEET, start=datetime(2026, 3, 2, 0, 14, tzinfo=UTC), http="127.0.0.1:0")
    service.schedule(when=lambda schedule: schedule["trigger"] == "start")
    with build_opener(ProxyHandler({})).open(service.client.status()["http"] + "page/state") as response:
        assert ("Start peaker" in json.load(response)["html"]) == is_shown
