from gridswarm.check import check
from gridswarm.rolling.update import Alert
from tests.support.rolling import Desk, at, forecast, outage

VIEWS = ("in_force", "cost_by_day", "cost_by_unit", "cost_by_fuel")


def test_retention_keeps_what_was_in_force_and_what_still_holds(store):
    desk = Desk(store=store)
    store.save(desk.plan(0, outage("B", 120), *[forecast([150] * 24)] * 210).schedule)
    store.add_alert(Alert("shortfall", "Oh."), at(0))
    for hours in (0.5, 2, 2.5, 2.5):
        desk.plan(hours)
    before = [store.rows(f"SELECT * FROM {view}") for view in VIEWS]
    assert store.prune(at(0)) == 0
    while store.prune(at(100)):
        pass
    assert [store.rows(f"SELECT * FROM {view}") for view in VIEWS] == before
    assert [run["id"] for run in store.runs()] == [6, 4, 3, 2, 1]
    assert ([event["number"] for event in store.events()], store.alerts()) == ([211, 1], [])
    trimmed = store.run(3).schedule
    assert (len(trimmed.problem.horizon), check(trimmed.problem, trimmed.dispatch).violations) == (2, ())
    update = Desk(store=store).plan(3, forecast([140]))
    assert (update.event, update.schedule.problem.max_mw[0, 1]) == (212, 120)
    assert store.seqs() == {"schedule": 6, "day-ahead": 0, "alert": 1, "cleared": 0}
