"""The real service on loopback ports of its own choosing: on a thread, or as a process."""

import json
import subprocess
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from threading import Thread

import zmq

from gridswarm.service.app.startup import open_service
from gridswarm.service.clients.client import Client
from gridswarm.service.config import read_config
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.transport.endpoints import ANY_FREE_PORT
from tests.support.command import COMMAND

START = datetime(2026, 3, 2, 0, 10, tzinfo=UTC)
PATIENCE_S = 60
PLANT = """
name = "pair"

[[units]]
name = "cheap"
min_mw = 0
max_mw = 100
cost = { linear = 10 }

[[units]]
name = "dear"
min_mw = 0
max_mw = 200
cost = { linear = 30 }
"""


def forecast(load_mw, hours=48, start="2026-03-02T00:00:00Z", **more):
    values = load_mw if isinstance(load_mw, list) else [load_mw] * hours
    return {"type": "forecast", "start": start, "step_minutes": 60, "load_mw": {"system": values}, **more}


def outage(unit="cheap", **more):
    return {"type": "availability", "unit": unit, "max_mw": 0, **more}


def eventually(look):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.01)
    return found


class Served:
    """What both kinds have in common: a client, and waiting for a schedule."""

    def connect(self, commands, publish, key=None):
        self.commands, self.publish = commands, publish
        self.client = self.stack.enter_context(Client(commands, key=key, timeout_s=PATIENCE_S))

    def schedule(self, event=0, topic="schedule", when=lambda schedule: True):
        def look():
            latest = self.client.latest(topic)
            return latest if latest and latest["event"] >= event and when(latest) else None

        return eventually(look)

    def change(self, message):
        return self.schedule(self.client.send(message))

    def alerts(self, kind):
        return [alert for alert in self.client.status()["alerts"] if alert["kind"] == kind]

    def settle(self):
        eventually(lambda: not self.client.status()["solving"])

    def socket(self, kind):
        socket = self.stack.enter_context(zmq.Context.instance().socket(kind))
        socket.linger, socket.rcvtimeo = 0, PATIENCE_S * 1000
        socket.connect(self.publish if kind == zmq.SUB else self.commands)
        return socket

    def raw(self, *frames):
        socket = self.socket(zmq.REQ)
        socket.send_multipart([frame if isinstance(frame, bytes) else json.dumps(frame).encode() for frame in frames])
        return socket.recv_json()

    def stop(self):
        self.stack.close()


class OnThread(Served):
    """Its clock stands still until the test moves it."""

    def __init__(self, folder, plant=PLANT, start=START, key=None, clock=None, **settings):
        (folder / "plant.toml").write_text(plant, encoding="utf-8")
        self.db, self.start, self.elapsed_s = folder / "test.db", start, 0.0
        usual = {"plant": str(folder / "plant.toml"), "db": self.db, "http": "off", "horizon": 4, "heartbeat_s": 0.05}
        ports = {"commands": ANY_FREE_PORT, "publish": ANY_FREE_PORT}
        config = read_config(None, usual | ports | {"improve": False} | settings)
        with ExitStack() as self.stack:
            clock = clock or Clock(start, steady_s=lambda: self.elapsed_s)
            self.service = self.stack.enter_context(open_service(config, clock))
            thread = Thread(target=self.service.run)
            thread.start()
            self.stack.callback(thread.join)
            self.stack.callback(self.service.stop)
            self.connect(self.service.commands, self.service.publish, key)
            self.stack = self.stack.pop_all()

    def move_to(self, instant):
        self.elapsed_s = (datetime.fromisoformat(instant) - self.start) / timedelta(seconds=1)
        parts = self.service._parts
        parts.inbox.post(parts.ticks.mind_the_clock)


class AsProcess(Served):
    def __init__(self, folder, *words, commands=ANY_FREE_PORT, publish=ANY_FREE_PORT, **popen):
        (folder / "plant.toml").write_text(PLANT, encoding="utf-8")
        self.db, self.log_file = folder / "test.db", folder / "log.jsonl"
        words = ["serve", "plant.toml", "--db", self.db, "--http", "off", "--horizon", 4, *words]
        words += ["--commands", commands, "--publish", publish, "--clock-start", START.isoformat()]
        with ExitStack() as self.stack, self.log_file.open("wb") as log:
            self.process = subprocess.Popen([*COMMAND, *map(str, words)], cwd=folder, stderr=log, **popen)
            self.stack.callback(self.process.wait)
            self.stack.callback(self.process.kill)
            (listening,) = eventually(lambda: self.logged("listening"))
            self.connect(listening["commands"], listening["publish"])
            self.stack = self.stack.pop_all()

    def logged(self, what):
        text = self.log_file.read_text(encoding="utf-8")
        assert self.process.poll() in (None, 0), text
        return [record for record in map(json.loads, text.split("\n")[:-1]) if record["what"] == what]
