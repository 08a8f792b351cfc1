"""The main loop. It alone touches the sockets and the facts; whatever is slow runs on another thread."""

import math
import time
from contextlib import ExitStack
from datetime import timedelta

import zmq

from gridswarm.rolling.update import Alert
from gridswarm.service.app.health import Health
from gridswarm.service.inputs.folder import FolderWatcher
from gridswarm.service.inputs.intake import Intake
from gridswarm.service.inputs.reload import Reloader
from gridswarm.service.parts import Parts
from gridswarm.service.planning.day_ahead import DayAhead
from gridswarm.service.planning.redispatch import Redispatcher
from gridswarm.service.runtime.inbox import Job
from gridswarm.service.runtime.logs import log
from gridswarm.service.runtime.systemd import notify
from gridswarm.service.transport.sockets import Sockets
from gridswarm.solve import prepare
from gridswarm.store import StoreError

_UPKEEP_EVERY_S = 1.0
_PRUNE_EVERY = timedelta(hours=1)
_STOP_WITHIN_S = 1.0


class Daemon:
    """Made by `open_service`."""

    def __init__(self, parts: Parts, sockets: Sockets) -> None:
        self._parts, self._sockets = parts, sockets
        self.commands, self.publish = sockets.commands_endpoint, sockets.publish_endpoint
        self.now = parts.clock.now
        at = parts.config.day_ahead_at
        self._day_ahead = None if isinstance(at, str) else DayAhead(parts, at)
        if self._day_ahead is None:
            # Nothing else would end the alerts of a day that was planned before this was turned off.
            parts.publisher.stand("day-ahead", ())
        self._redispatcher = Redispatcher(parts, self._day_ahead.consider if self._day_ahead else lambda: None)
        self.health = Health(parts, self._redispatcher)
        self._reloader = Reloader(parts, self._take_plant, self._redispatcher.request)
        self.intake = Intake(parts, sockets, self.health.status, self._redispatcher.request, self._reloader.reload)
        self._stopping = False
        self._pruning = False
        self.abandoned_work = False
        """Whether a thread was still in the solver or the compiler when `run` returned."""

    def stop(self) -> None:
        """From any thread, or from a signal's handler."""
        self._stopping = True
        self._parts.inbox.post(lambda: None)

    def reload(self) -> None:
        """From any thread, or from a signal's handler."""
        self._parts.inbox.post(self._reloader.reload_on_signal)

    def run(self) -> None:
        """Serve until `stop`. Commands are taken from the start, while the kernels compile."""
        parts = self._parts
        log("info", "listening", commands=self.commands, publish=self.publish, http=self.health.http_url)
        with ExitStack() as stack:
            workers: list[Job | FolderWatcher] = [Job("compile", parts.inbox, lambda _: self._compile(), self._begin)]
            stack.callback(self._end, workers)
            if parts.config.forecasts:
                workers.append(FolderWatcher(parts, parts.config.forecasts, self.intake.take_file))
            self._redispatcher.start()
            self._start_pruning()
            self._loop()

    def _loop(self) -> None:
        parts, poller = self._parts, zmq.Poller()
        poller.register(self._sockets.router, zmq.POLLIN)
        poller.register(parts.inbox.fileno(), zmq.POLLIN)
        # These two go by the steady clock, so that no jump of the system's can silence them.
        upkeep_s = heartbeat_s = 0.0
        while not self._stopping:
            wait_s = self._redispatcher.advance() if self.health.compiled else math.inf
            wait_s = min(wait_s, min(upkeep_s, heartbeat_s) - time.monotonic())
            poller.poll(math.ceil(max(wait_s, 0) * 1000))
            self.intake.serve_waiting()
            parts.inbox.run_posted()
            self.health.pulse()
            if time.monotonic() >= heartbeat_s:
                parts.publisher.heartbeat(parts.dispatcher.facts.event)
                heartbeat_s = time.monotonic() + parts.config.heartbeat_s
            if time.monotonic() >= upkeep_s:
                self._upkeep()
                upkeep_s = time.monotonic() + (0.05 if self._pruning else _UPKEEP_EVERY_S)

    def _take_plant(self) -> None:
        self._redispatcher.take_plant()
        self._parts.publisher.show_plant(self._parts.plant)

    def _compile(self) -> None:
        said: set[str] = set()

        def tell(what: str, _: float | None) -> None:
            if what not in said:
                said.add(what)
                log("info", "preparing", step=what)

        prepare(self._parts.plant, tell)

    def _begin(self, error: Exception | None) -> None:
        if error:
            log("error", "compiling failed", error=error)
            self._parts.publisher.alert(Alert("solver_failure", f"The solver's kernels did not compile: {error}"))
        self.health.compiled = True
        notify("READY=1")
        log("info", "ready", plant=self._parts.plant.name, db=self._parts.config.db)

    def _upkeep(self) -> None:
        parts = self._parts
        notify("WATCHDOG=1")
        if news := parts.clock.take_news():
            parts.publisher.alert(Alert("clock", news))
        parts.ticks.mind_the_clock()
        parts.publisher.retry_database()
        pruning, self._pruning = self._pruning, False
        if parts.publisher.database_trouble and not pruning:
            return
        try:
            if pruning and parts.config.keep_days:
                self._pruning = parts.store.prune(parts.clock.now() - timedelta(days=parts.config.keep_days)) > 0
            parts.store.checkpoint(parts.dispatcher.facts)
        except StoreError as error:
            parts.publisher.database_failed(error)

    def _start_pruning(self) -> None:
        """It goes a batch at a time, between commands."""
        if self._parts.config.keep_days:
            self._pruning = True
            self._parts.ticks.set("prune", self._parts.clock.now() + _PRUNE_EVERY, self._start_pruning)

    def _end(self, workers: list[Job | FolderWatcher]) -> None:
        """What is being solved is dropped: its events are on disk, and the next start answers them."""
        notify("STOPPING=1")
        workers = [*workers, *self._redispatcher.jobs]
        if self._day_ahead and self._day_ahead.job:
            workers.append(self._day_ahead.job)
        deadline_s = time.monotonic() + _STOP_WITHIN_S
        for worker in workers:
            worker.stop.set()
        for worker in workers:
            worker.thread.join(max(deadline_s - time.monotonic(), 0))
        self.abandoned_work = any(worker.thread.is_alive() for worker in workers)
        log("info", "stopped")
