"""Reports in a real Chromium. `visit` fails a test on any console error or outside request."""

from contextlib import contextmanager
from datetime import UTC, datetime

import pytest

from gridswarm.formats.schedule_table import schedule_csv
from gridswarm.report.schedule import schedule_report
from gridswarm.report.studies.compare import compare_report
from gridswarm.report.studies.network import network_report
from gridswarm.report.studies.replay import replay_report
from gridswarm.report.studies.sweep import sweep_report
from tests.report import samples
from tests.report.samples import HOSTILE
from tests.support.browser import DESKTOP, PHONE, chromium, visit

UNDRAWN = "[...document.querySelectorAll('.plot')].filter((plot) => !plot.querySelector('.trace path')).length"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser, tmp_path):
    @contextmanager
    def open_report(html, device=DESKTOP):
        path = tmp_path / "report.html"
        path.write_text(html, encoding="utf-8")
        with visit(browser, path.as_uri(), device) as page:
            assert page.locator(".plot").count() > 0
            assert page.evaluate(UNDRAWN) == 0
            assert page.evaluate(OVERFLOW) == 0
            yield page

    return open_report


def ticks(page):
    return page.locator("#output .xtick text").all_text_contents()


def drag_across(page, chart, first_share, last_share):
    box = chart.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + first_share * box["width"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + last_share * box["width"], box["y"] + 40, steps=3)
    page.mouse.up()


def test_a_schedule_draws_keeps_names_as_text_downloads_and_prints(opened):
    schedule = samples.hostile_schedule()
    with opened(schedule_report(schedule)) as page:
        assert page.locator("h1").inner_text() == HOSTILE[0]
        assert set(HOSTILE[:3]) < set(page.locator("#output .legend bdi").all_text_contents())
        assert page.locator("#what-binds .ytick").all_text_contents()[1:] == HOSTILE[1:3]
        assert page.locator("#prices .ytitle").text_content() == "<i>/MWh"
        assert page.locator("main img, .plot a").count() == 0

        page.locator("#output .plot").first.hover()
        assert page.locator("#output .readout p").first.inner_text().split() == ["Load", "100", "MW"]
        assert "02:00 CET" in page.locator("#output .readout b").first.inner_text()

        page.locator("#cost-curves select").select_option("=1+1")
        assert page.locator("#cost-curves .chart-title").first.inner_text() == "=1+1: cost curve"

        with page.expect_download() as download:
            page.get_by_text("Download CSV").click()
        assert download.value.path().read_text(encoding="utf-8-sig") == schedule_csv(schedule)

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert {plot.bounding_box()["width"] for plot in page.locator(".plot .svg-container").all()} == {680}


def test_clock_changes_are_drawn_in_the_plants_zone(opened):
    autumn = samples.flat_schedule(datetime(2026, 10, 24, 22, tzinfo=UTC), 25)
    with opened(schedule_report(autumn)) as page:
        assert "clocks back: CEST to CET" in page.locator("#output .annotation").all_text_contents()
        drag_across(page, page.locator("#output .plot"), 0.5 / 25, 5.5 / 25)
        page.locator("#output .xtick", has_text="01:00").wait_for()
        assert ticks(page) == ["01:00Sun 25 Oct", "02:00", "02:00CET", "03:00", "04:00"]
        page.locator("#output .nsewdrag").dblclick(force=True)
        page.locator("#output .xtick", has_text="22:00").wait_for()
    spring = samples.flat_schedule(datetime(2026, 3, 8, 5, tzinfo=UTC), 4, "America/New_York")
    with opened(schedule_report(spring)) as page:
        assert ticks(page) == ["00:00Sun 8 Mar", "01:00", "03:00EDT", "04:00", "05:00"]


@pytest.mark.parametrize(
    ("first", "label"),
    [(datetime(2026, 10, 20, tzinfo=UTC), "25 Oct"), (datetime(2026, 3, 24, 1, tzinfo=UTC), "29 Mar")],
    ids=["twice", "never"],
)
def test_a_day_whose_midnight_comes_twice_or_never_has_one_label(opened, first, label):
    with opened(schedule_report(samples.flat_schedule(first, 240, "Atlantic/Azores"))) as page:
        assert ticks(page).count(label) == 1


def test_a_thousand_units_on_a_phone(opened):
    with opened(schedule_report(samples.fleet_schedule(1000)), PHONE) as page:
        assert page.locator("#output .legend li").count() == 6
        page.locator("#output .plot").tap()
        page.locator("#output .readout:visible", has_text="10,000 MW").wait_for()
        page.locator("#output h2").tap()
        assert page.locator("#output .readout").is_hidden()
        page.locator("#what-binds select").select_option("G975 to G999")
        assert page.locator("#what-binds .ytick").count() == 25


@pytest.mark.parametrize(
    ("report", "document", "label"),
    [
        (replay_report, samples.replay_document(365, skip=[40]), "Jul"),
        (compare_report, samples.compare_document(), HOSTILE[2]),
        (sweep_report, samples.sweep_document(), f"ties.{HOSTILE[2]}.limit_mw"),
        (network_report, samples.network_document(), "Voltage, per unit"),
    ],
    ids=["replay", "compare", "sweep", "network"],
)
def test_each_study_draws(opened, report, document, label):
    with opened(report(document)) as page:
        assert label in page.locator(".plot text").all_text_contents()


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip.Exception), ("1", pytest.fail.Exception)])
def test_without_a_browser_these_tests_skip_unless_one_is_required(monkeypatch, tmp_path, required, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("GRIDSWARM_REQUIRE_BROWSER", required)
    with pytest.raises(outcome, match="no chromium"), chromium():
        pass


def test_the_map_is_drawn_on_a_phone(opened):
    with opened(schedule_report(samples.congested_ring(30)), PHONE) as page:
        assert page.locator("#figure-map .point").count() >= 30
