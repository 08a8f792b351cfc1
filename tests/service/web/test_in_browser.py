"""The live page in a real Chromium, in front of the real service."""

from urllib.parse import urlsplit

import zmq

from tests.service.harness import PLANT, forecast, outage
from tests.support.browser import PHONE, chromium, visit

NAME = "<script>alert(1)</script>"
TOKEN = "a-token-for-this-test"
STACK_TOP = "Math.max(...document.querySelector('#figure-output .plot').data[0].y)"
NOW_LINE = "document.querySelector('#figure-output .plot').layout.shapes.find((shape) => shape.name === 'now').x0"


def test_the_page_follows_the_service_through_an_outage_a_loss_and_a_restart(serve, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    settings = {"plant": PLANT.replace("cheap", NAME), "http_token_file": tmp_path / "token"}
    with chromium() as browser:
        service = serve(http="127.0.0.1:0", **settings)
        url = service.client.status()["http"]
        service.change(forecast(150))
        with visit(browser, f"{url}?token={TOKEN}", expected=["net::ERR_"]) as page:
            assert page.url == url
            page.locator("#link", has_text="Live").wait_for()
            page.wait_for_function(f"() => {STACK_TOP} === 100")
            assert abs(page.evaluate(NOW_LINE) - 1 / 6) < 1e-6
            assert page.locator("#forecast").inner_text() == "Forecast under 2 min old"

            sender = service.socket(zmq.REQ)
            sender.send_json(outage(NAME))
            assert sender.recv_json()["ok"]
            page.locator("#outages td", has_text=NAME).wait_for()
            page.wait_for_function(f"() => {STACK_TOP} === 150")
            assert NAME in page.locator("#last-change p").last.inner_text()
            assert "+8,000.00" in page.locator("#last-change p").last.inner_text()
            assert f"{NAME} out"[:20] in page.locator("#figure-output .annotation").first.text_content()

            service.change(forecast(250))
            page.locator("#schedule-in-force .notice", has_text="Falls short").wait_for()
            page.locator(".card.bad", has_text="Shortfall").wait_for()
            page.locator("#alerts td", has_text="shortfall").first.wait_for()

            service.stop()
            page.locator("#banner:visible", has_text="Lost the service").wait_for()
            assert page.title().startswith("Lost")

            serve(http=urlsplit(url).netloc, **settings).change(forecast(120))
            page.locator("#schedule-in-force", has_text="120 MW").wait_for()
            page.locator("#banner").wait_for(state="hidden")
            assert page.locator("main .notice").count() == 0
            page.locator("#alerts td", has_text="Ended").first.wait_for()


ENGINE = """
[[units]]
name = "engine"
min_mw = 20
max_mw = 100
cost = { linear = 20 }
commitment = { start_cost = 50, min_up_h = 2, initial_off_h = 9 }
"""


def test_a_phones_first_screen_says_what_to_do_what_is_wrong_and_who_follows(serve):
    service = serve(http="127.0.0.1:0", plant=PLANT + ENGINE)
    service.change(forecast(90))
    service.client.send(outage("dear", **{"from": "2026-03-20T08:20:00Z", "until": "2026-03-21T16:40:00Z"}))
    with chromium() as browser, visit(browser, service.client.status()["http"], PHONE) as page:
        service.client.send(outage())
        to_do, wrong, following = page.locator(".card").all()
        to_do.get_by_text("Start engine at 90.0 MW").wait_for()
        wrong.get_by_text("since 00:10, until further notice (unplanned)").wait_for()
        page.locator("#outages td", has_text="Fri 20 Mar 08:20 to Sat 21 Mar 16:40").wait_for()
        booked = page.evaluate("fetch('api/outages').then((answer) => answer.json())")["booked"]
        assert [(each["name"], each["until"]) for each in booked] == [("cheap", None), ("dear", "2026-03-21T16:40:00Z")]

        service.move_to("2026-03-02T00:12:00Z")
        service.change({"type": "output", "output_mw": {"engine": 10, "dear": 0}})
        following.get_by_text("Not yet: engine").wait_for()
        assert "Start engine" in to_do.inner_text()
        box = following.bounding_box()
        assert box["y"] + box["height"] < PHONE["viewport"]["height"]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]

        service.move_to("2026-03-02T00:14:00Z")
        service.client.send({"type": "output", "output_mw": {"engine": 89}})
        following.get_by_text("Yes, all 2 that run").wait_for()
        assert "Start engine" not in to_do.inner_text()
