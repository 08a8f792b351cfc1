from gridswarm.report.studies.compare import compare_report
from gridswarm.report.studies.network import network_report
from gridswarm.report.studies.replay import replay_report
from gridswarm.report.studies.sweep import sweep_report
from tests.report.pages import Page
from tests.report.samples import HOSTILE, compare_document, network_document, replay_document, sweep_document


def test_a_short_replay_shows_each_day_and_leaves_a_gap_for_a_skipped_one():
    page = Page(replay_report(replay_document(4, skip=[2])))
    assert "Realised less hindsight +18 EUR +5.77%, at a forecast error of 2.0%" in page.text
    assert "3.0 MWh unserved, on 1 day" in page.text
    assert page.traces("cost")["Realised"] == [110, 110, None, 110]
    assert page.traces("load")["Actual"][47:50] == [523, None, 500]
    assert page.table("Day", "Planned")[1] == ["2026-01-02", "100", "110", "104", "+6", "2.0%", "3.0"]
    assert page.table("Day", "Reason") == [["2026-01-03", HOSTILE[3]]]


def test_a_year_of_replay_is_grouped_and_its_worst_week_is_shown_in_full():
    page = Page(replay_report(replay_document(365)))
    assert len(page.figures["cost"]["timeline"]["edges_s"]) == 54
    assert page.traces("cost")["Realised"] == [110]
    assert page.traces("load", 1)["Forecast less actual"] == [10 * (day == 20) for day in range(365)]
    assert sum(page.traces("worst-week", 1)["Forecast less actual"]) == 240
    assert len(page.table("Month")) == 12
    assert page.table("Month")[1][:3] == ["2026-02", "2,800", "3,080"]


def test_a_replay_in_which_every_day_was_skipped():
    page = Page(replay_report(replay_document(2, skip=[0, 1])))
    assert "No day could be replayed" in page.text
    assert not page.figures


def test_methods_are_ranked_and_failed_trials_are_counted_but_not_drawn():
    page = Page(compare_report(compare_document()))
    assert "Best method good" in page.text
    assert "exact: The plant is not convex." in page.text
    assert [(row[0], row[7]) for row in page.table("Method")] == [
        ("good", "2 of 2"),
        (HOSTILE[2], "1 of 2"),
        ("never", "0 of 2"),
    ]
    assert page.traces("distributions") == {"good": [101, 103], HOSTILE[2]: [120], "Proven bound": [100]}
    assert page.traces("convergence")["good"] == [101]


def test_a_short_point_of_a_sweep_is_marked_and_is_never_the_cheapest():
    page = Page(sweep_report(sweep_document()))
    assert "Cheapest 900 $" in page.text
    assert page.traces("cost") == {"Total cost": [None, 1000, 900], "Falls short": [500]}
    assert page.traces("price") == {"north": [None, 20, 20]}


def test_the_weakest_line_comes_first_and_overloads_are_named():
    page = Page(network_report(network_document()))
    assert [row[:2] for row in page.table("Buses")] == [["2–3", "0.400"], ["1–2", "0.100"], ["1–3", "–"]]
    assert "Branch 2–3 carries 125.0% of its rating." in page.text
    assert page.traces("voltages")["Outside limits"] == [0.9]
