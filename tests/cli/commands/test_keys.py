from gridswarm.service.transport.keys import read_service_keys
from tests.support import run


def test_clients_can_be_added_and_nothing_is_overwritten(tmp_path):
    assert run("keys", tmp_path).code == 0
    own = read_service_keys(tmp_path).own
    assert run("keys", tmp_path).code == 2
    assert "trading.key_secret" in run("keys", tmp_path, "--subscriber", "trading").out
    keys = read_service_keys(tmp_path)
    assert keys.own == own
    rights = {holder.name: holder.may_send for holder in keys.holders.values()}
    assert rights == {"operator": True, "viewer": False, "trading": False}
