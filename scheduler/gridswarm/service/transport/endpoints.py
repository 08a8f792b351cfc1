"""ZeroMQ addresses: which are valid, and which reach beyond this machine."""

import ipaddress
import re

from gridswarm.model.errors import InputError

COMMANDS = "tcp://127.0.0.1:5560"
PUBLISH = "tcp://127.0.0.1:5561"
ANY_FREE_PORT = "tcp://127.0.0.1:*"

_TCP = re.compile(r"tcp://(?P<host>[\w.*-]+|\[[0-9A-Fa-f:.]+\]):(?P<port>\d{1,5}|\*)", re.ASCII)


def checked_endpoint(endpoint: str, flag: str) -> str:
    """The endpoint as ZeroMQ takes it, which binds to no host name, not even localhost."""
    if re.fullmatch(r"ipc://[^\0]+", endpoint):
        return endpoint
    tcp = _TCP.fullmatch(endpoint)
    # ZeroMQ would take port 70000 for 4464.
    if not tcp or (tcp["port"] != "*" and int(tcp["port"]) > 65535):
        raise InputError(f"{flag}: {endpoint!r} is not an endpoint. Write tcp://HOST:PORT or ipc://PATH.")
    return f"tcp://127.0.0.1:{tcp['port']}" if tcp["host"].lower() == "localhost" else endpoint


def is_local(endpoint: str) -> bool:
    """Whether only this machine can reach a checked endpoint. The name of an interface counts as reachable."""
    tcp = _TCP.fullmatch(endpoint)
    if not tcp:
        return True
    try:
        return ipaddress.ip_address(tcp["host"].strip("[]")).is_loopback
    except ValueError:
        return False


def is_ipv6(endpoint: str) -> bool:
    return endpoint.startswith("tcp://[")
