from gridswarm.formats.schedule_json import schedule_document
from gridswarm.solve import solve
from gridswarm.studies.replay.stretches import cut, joined
from tests.support import make_problem
from tests.support.networks import triangle


def test_a_network_comes_back_whole_from_the_database_and_from_its_stretches(store):
    saved = solve(make_problem(triangle(a=100, b=200, c=120, security="n-1"), [110, 400])).schedule
    document = schedule_document(saved)
    assert document["congestion"]
    assert document["buses"]["3"]["unserved_mw"][1] > 0
    assert store.run(store.save(saved, "normal", {})).document() == document
    rejoined = schedule_document(joined([cut(saved, 0, 1), cut(saved, 1, 2)]))
    assert all(rejoined[key] == document[key] for key in ("lines", "buses", "congestion"))
