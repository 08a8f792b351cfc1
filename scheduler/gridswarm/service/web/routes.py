"""What each path answers. Everything here runs on the web thread."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from gridswarm.model.plant import Plant
from gridswarm.report import assets
from gridswarm.report.bookings import Booking, bookings_of
from gridswarm.report.page import render
from gridswarm.rolling.spans import Span
from gridswarm.service.transport.messages import MAX_MESSAGE_BYTES
from gridswarm.service.web import view
from gridswarm.service.web.board import Board, Message
from gridswarm.service.web.condition import Condition
from gridswarm.service.web.exchange import Exchange, csv_response, refused
from gridswarm.service.web.guard import Guard
from gridswarm.service.web.openapi import ROUTES, openapi_document
from gridswarm.store import Store

_HEADERS = {
    "Content-Security-Policy": assets.security_policy("'self'", "'self'")
    + "; connect-src 'self'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "gridswarm",
    "X-Content-Type-Options": "nosniff",
}
_FILES: dict[str, tuple[str, Callable[[], str]]] = {
    "plotly.js": ("text/javascript", assets.plotly_script),
    "live.js": ("text/javascript", lambda: assets.chart_script() + assets.static_text("live.js")),
    "page.css": ("text/css", lambda: assets.static_text("page.css")),
}
_openapi = cache(openapi_document)
_POLL_S = 1.0
_RENDER_SHARE = 0.2
"""The most of the interpreter's time that rendering may take, however many pages are open."""


@dataclass(frozen=True)
class Probes:
    """What the web thread asks the service. Each must be quick and safe to call from another thread."""

    now: Callable[[], datetime]
    status: Callable[[], Message]
    unhealthy: Callable[[], str | None]
    """Why the process should be restarted."""
    unready: Callable[[], str | None]
    """Why its schedules cannot be relied on."""
    registry: CollectorRegistry
    windows: Callable[[], Sequence[Span]]
    """The outages and limits that hold or are booked."""
    deviation_share: float
    submit: Callable[[bytes, str], Future[dict[str, Any]]]
    """Hands a message and its sender to the intake."""
    store: Callable[[], Store]


class Routes:
    def __init__(self, plant: Plant, board: Board, probes: Probes) -> None:
        self.plant, self._board, self._probes = plant, board, probes
        self._changed = asyncio.Event()
        self._instance = secrets.token_hex(4)  # A page left open must notice a restart.
        self._rendered = ("", "")
        self._rest_until = 0.0

    def wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    def application(self, guard: Guard) -> web.Application:
        probes, board = self._probes, self._board
        answers: dict[str, Callable[[], web.Response]] = {
            "/": lambda: web.Response(text=render("live.html", plant=self.plant), content_type="text/html"),
            "/api/schedule": partial(self._latest, "schedule"),
            "/api/day-ahead": partial(self._latest, "day-ahead"),
            "/api/schedule.csv": partial(self._latest_csv, "schedule"),
            "/api/day-ahead.csv": partial(self._latest_csv, "day-ahead"),
            "/api/openapi.json": lambda: web.json_response(_openapi()),
            "/api/runs": lambda: web.json_response({"runs": board.snapshot.runs}),
            "/api/alerts": lambda: web.json_response({"alerts": board.snapshot.alerts}),
            "/api/outages": lambda: web.json_response(
                {"outages": view.outage_list(board.snapshot), "booked": view.booking_list(self._bookings())}
            ),
            "/api/status": lambda: web.json_response(probes.status()),
            "/healthz": lambda: _verdict(probes.unhealthy()),
            "/readyz": lambda: _verdict(probes.unready()),
        }
        answers |= {f"/page/{name}": partial(_file, name) for name in _FILES}
        exchange = Exchange(probes.submit, probes.store)
        handlers: dict[str, Handler] = {path: _handler(answer) for path, answer in answers.items()} | {
            "/page/state": self._state,
            "/metrics": self._metrics,
            "/api/events": exchange.take_message,
            "/api/runs/{run}": exchange.stored_run,
            "/api/runs/{run}.csv": exchange.stored_run,
            "/api/schedule/{seq}": _of_topic(exchange, "schedule"),
            "/api/day-ahead/{seq}": _of_topic(exchange, "day-ahead"),
        }
        app = web.Application(middlewares=[guard.admit], client_max_size=MAX_MESSAGE_BYTES)
        app.add_routes(web.route(route.method, route.pattern, handlers[route.path]) for route in ROUTES)
        app.on_response_prepare.append(_add_headers)
        return app

    def _latest(self, topic: str) -> web.Response:
        if published := self._board.snapshot.latest.get(topic):
            return web.json_response(body=published.body)
        return web.json_response({"schedule": None})

    def _latest_csv(self, topic: str) -> web.Response:
        if published := self._board.snapshot.latest.get(topic):
            return csv_response(published.schedule, f"{topic}-{published.message['seq']}")
        return refused(404, "not_found", f"Nothing has been published on the topic {topic} yet.")

    async def _metrics(self, request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(self._probes.registry), headers={"Content-Type": content_type})

    async def _state(self, request: web.Request) -> web.Response:
        """A long poll: it ends at the next change, or within a second so that silence means a lost service."""
        seen = request.query.get("seen")
        if seen == self._version():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), _POLL_S)
        self._look()
        if self._rendered[0] != self._version():
            await asyncio.sleep(min(self._rest_until - time.monotonic(), _POLL_S))
            self._look()
            self._render()
        version, html = self._rendered
        probes = self._probes
        pulse = view.pulse(self.plant, probes.now(), probes.status(), probes.unready())
        return web.json_response({**pulse, "version": version, "html": None if seen == version else html})

    def _look(self) -> None:
        self._board.report(Condition.of(self._probes.status(), self._bookings(), self._probes.deviation_share))

    def _bookings(self) -> list[Booking]:
        now = self._probes.now()
        return [each for each in bookings_of(self.plant, self._probes.windows()) if not each.is_over(now)]

    def _version(self) -> str:
        """Waits and ages are shown to the minute, and periods begin on one."""
        return f"{self._instance}-{self._board.snapshot.version}-{self._probes.now().timestamp() // 60:.0f}"

    def _render(self) -> None:
        version = self._version()
        if version != self._rendered[0] and time.monotonic() >= self._rest_until - 0.02:
            began_s = time.thread_time()
            self._rendered = version, view.content(self._board.snapshot, self.plant, self._probes.now())
            self._rest_until = time.monotonic() + (time.thread_time() - began_s) * (1 / _RENDER_SHARE - 1)


def _handler(answer: Callable[[], web.Response]) -> Handler:
    async def handle(_: web.Request) -> web.Response:
        return answer()

    return handle


def _of_topic(exchange: Exchange, topic: str) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        return await exchange.stored_run(request, topic)

    return handle


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _verdict(trouble: str | None) -> web.Response:
    return web.json_response({"ok": trouble is None, "reason": trouble}, status=200 if trouble is None else 503)


def _file(name: str) -> web.Response:
    return web.Response(body=_file_bytes(name), content_type=_FILES[name][0], charset="utf-8")


@cache
def _file_bytes(name: str) -> bytes:
    return _FILES[name][1]().encode()
