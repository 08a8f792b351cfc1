import socket
from pathlib import Path

import pytest

from gridswarm.model.errors import InputError
from gridswarm.service.transport.endpoints import ANY_FREE_PORT
from gridswarm.service.transport.sockets import open_sockets

pytestmark = pytest.mark.skipif(not hasattr(socket, "AF_UNIX"), reason="needs Unix sockets")


@pytest.fixture(autouse=True)
def short_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["notes.txt", "link", "broken-link"])
def test_an_ipc_path_that_is_no_socket_is_left_alone(name):
    Path("notes.txt").write_text("precious")
    Path("link").symlink_to("notes.txt")
    Path("broken-link").symlink_to("nowhere")
    with (
        pytest.raises(InputError, match=r"--publish.*not a socket"),
        open_sockets(ANY_FREE_PORT, f"ipc://{name}", None),
    ):
        pass
    assert Path("link").read_text() == "precious"
    assert Path("broken-link").is_symlink()


@pytest.mark.parametrize("kind", [socket.SOCK_STREAM, socket.SOCK_DGRAM])
def test_a_socket_is_taken_over_only_once_its_owner_has_gone(kind):
    with socket.socket(socket.AF_UNIX, kind) as owner:
        owner.bind("taken")
        if kind == socket.SOCK_STREAM:
            owner.listen()
        with pytest.raises(InputError, match="in use"), open_sockets("ipc://taken", ANY_FREE_PORT, None):
            pass
    with open_sockets("ipc://taken", ANY_FREE_PORT, None) as sockets:
        assert sockets.commands_endpoint == "ipc://taken"
