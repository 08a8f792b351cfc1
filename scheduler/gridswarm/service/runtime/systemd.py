"""systemd's notify protocol. Without NOTIFY_SOCKET, as on any other system, it does nothing."""

import os
import socket

from gridswarm.service.runtime.logs import log


def notify(state: str) -> None:
    """Send READY=1, WATCHDOG=1, STOPPING=1 or STATUS=..."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address or not hasattr(socket, "AF_UNIX"):
        return
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
    except OSError as error:
        log("debug", "systemd not reached", reason=str(error))
