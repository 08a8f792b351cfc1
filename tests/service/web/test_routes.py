from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from prometheus_client import Counter

from gridswarm.service.web import view
from tests.report.pages import Page
from tests.report.samples import HOSTILE, fleet_schedule, hostile_schedule
from tests.service.harness import eventually

CHANGE = {"cost_change": -12.5, "moved_mwh": 40.0, "moved": [{"name": HOSTILE[0], "mwh": 40.0, "most_mw": -20.0}]}


def shown(site, holding=""):
    """Rendering rests between turns, so the newest may take a second request."""
    return eventually(lambda: holding in (page := Page(site.json("/page/state")["html"])).text and page)


def test_the_json_routes_give_what_was_published(site):
    assert site.json("/api/schedule") == site.json("/api/day-ahead") == {"schedule": None}
    assert site.json("/api/outages") == {"outages": [], "booked": []}
    message = site.show(hostile_schedule(), reason="A trip")
    tomorrow = site.show(fleet_schedule(2), "day-ahead")
    assert site.json("/api/schedule") == {"schedule": message}
    assert site.json("/api/day-ahead") == {"schedule": tomorrow}
    assert [(run["topic"], run["seq"]) for run in site.json("/api/runs")["runs"]] == [("day-ahead", 2), ("schedule", 1)]
    assert site.json("/api/outages")["outages"] == [
        {"name": "=1+1", "toward": None, "max_mw": 0, "from": "2026-03-02T00:00:00Z", "until": "2026-03-02T01:00:00Z"}
    ]
    assert site.json("/api/status") == site.status


def test_only_the_newest_runs_and_alerts_are_kept_and_a_late_stored_alert_shows_once(site):
    schedule, alert = fleet_schedule(1), {"at": "2026-03-02T00:00:00Z", "kind": "database", "message": "Full."}
    for seq in range(30):
        site.show(schedule)
        site.web.alert(alert | {"seq": None})
        site.web.alert(alert | {"seq": seq})
    assert [run["seq"] for run in site.json("/api/runs")["runs"]] == list(range(30, 10, -1))
    assert [alert["seq"] for alert in site.json("/api/alerts")["alerts"]] == list(range(29, 9, -1))


def test_health_readiness_and_metrics(site):
    site.unready = "There is no schedule yet."
    assert (site.get("/healthz").status, site.get("/readyz").status) == (200, 503)
    assert site.json("/readyz") == {"ok": False, "reason": "There is no schedule yet."}
    site.unhealthy, site.unready = "Stalled.", None
    assert (site.get("/healthz").status, site.get("/readyz").status) == (503, 200)
    Counter("trips", "Trips.", registry=site.registry).inc(2)
    assert "trips_total 2.0" in site.get("/metrics").text


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [("GET", "/", 200), ("HEAD", "/healthz", 200), ("GET", "/page/../guard.py", 404), ("POST", "/api/schedule", 405)],
)
def test_it_is_read_only_and_every_answer_carries_the_policy(site, method, path, status):
    response = site.get(path, method)
    policy = response.headers["Content-Security-Policy"]
    assert response.status == status
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_the_page_says_what_changed_and_why_also_after_a_bound(site):
    assert "There is no schedule yet" in shown(site).text
    site.show(hostile_schedule(), reason=HOSTILE[3], change=CHANGE)
    site.show(hostile_schedule(), trigger="bound")
    page = shown(site, "Update 2")
    assert f"{HOSTILE[3]}. It moved 40.0 MWh, and the cost of the same periods changed by −12.50 $." in page.text
    assert page.table("Moved most") == [[HOSTILE[0], "40.0", "−20.0"]]
    assert not {"img", "b"} & set(page.tags)


def test_the_present_moves_on_without_an_update(site):
    site.show(hostile_schedule())
    assert "Load now 70 MW" in shown(site).text
    site.now += timedelta(hours=1)
    assert shown(site, "Load now 100 MW").table("", "State")[0] == [HOSTILE[0], "On", "–", "60.0", "60.0"]
    site.now += timedelta(hours=9)
    assert "Set points" not in shown(site, "The schedule has run out").text


def test_the_forecasts_age(site):
    assert site.json("/page/state")["forecast"] == "No forecast yet"
    site.status = {"forecast_issued_at": "2026-03-01T19:10:00Z", "standing": ["stale_forecast"]}
    state = site.json("/page/state")
    assert (state["forecast"], state["forecast_is_bad"]) == ("Forecast 5 h old", True)


def test_nothing_is_rendered_unless_asked_for_and_then_once_for_all_pages(site, monkeypatch):
    rendered = []
    monkeypatch.setattr(view, "content", lambda snapshot, *_: rendered.append(snapshot.version) or "page")
    schedule = fleet_schedule(1)
    for _ in range(50):
        site.show(schedule)
    with ThreadPoolExecutor(4) as pool:
        states = list(pool.map(site.json, ["/page/state"] * 8))
    assert rendered == [50]
    assert {state["html"] for state in states} == {"page"}
    assert site.json(f"/page/state?seen={states[0]['version']}")["html"] is None


def test_an_alert_is_wrong_now_until_it_ends_and_a_notice_for_an_hour(site):
    site.show(fleet_schedule(1))
    alert = {"seq": 1, "at": "2026-03-02T00:05:00Z", "kind": "deviation", "subject": "G0", "message": "G0 is low."}
    site.web.alert(alert)
    site.status = {"standing_alerts": [alert]}
    assert "Following set points? No: G0" in shown(site, "Wrong now Deviation Deviation G0 is low.").text
    site.status = {"cleared": [{"alert": 1, "at": "2026-03-02T00:09:00Z"}]}
    assert shown(site, "Wrong now Nothing").table("When", "Kind")[0][2] == "Ended Mon 2 Mar 00:09:00. G0 is low."
    site.web.alert(alert | {"seq": 2, "kind": "refused_file", "message": "No load."})
    assert "Refused file at 00:05: No load." in shown(site, "Wrong now Refused file").text
    site.now += timedelta(hours=1)
    assert len(shown(site, "Wrong now Nothing").table("When", "Kind")) == 2
