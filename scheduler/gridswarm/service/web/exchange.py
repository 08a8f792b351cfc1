"""The routes that wait for another thread: messages for the main loop, and runs from the database."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from aiohttp import web

from gridswarm.formats.schedule_table import schedule_csv
from gridswarm.model.schedule import Schedule
from gridswarm.service.transport.messages import MAX_MESSAGE_BYTES, Message, Refusal
from gridswarm.service.web.openapi import STATUS_BY_REFUSAL
from gridswarm.store import Run, Store, StoreError


class Exchange:
    def __init__(self, submit: Callable[[bytes, str], Future[Message]], store: Callable[[], Store]) -> None:
        """`submit` hands a message and its sender's address to the intake."""
        self._submit, self._store = submit, store
        self._reading = asyncio.Lock()
        """One run is read at a time, so that readers cannot keep the main loop from the database."""

    async def take_message(self, request: web.Request) -> web.Response:
        try:
            reply = await asyncio.wrap_future(self._submit(await request.read(), request.remote or ""))
        except web.HTTPRequestEntityTooLarge:
            reply = Refusal("too_large", f"The message has over {MAX_MESSAGE_BYTES:,} bytes. Send it in parts.").reply
        except (web.RequestPayloadError, ConnectionError):
            reply = Refusal("bad_json", "The body is cut short, or is not encoded as its headers say.").reply
        status = 200 if reply["ok"] else STATUS_BY_REFUSAL.get(reply["error"]["code"], 400)
        return web.json_response(reply, status=status)

    async def stored_run(self, request: web.Request, topic: str | None = None) -> web.Response:
        """By its number or, with a topic, by its `seq`."""
        (number,) = map(int, request.match_info.values())
        try:
            async with self._reading:
                run = await asyncio.to_thread(self._store().find_run, number, topic)
        except StoreError as error:
            return refused(503, "database_unavailable", str(error))
        if run is None:
            name = f"{topic} with seq" if topic else "run"
            return refused(404, "not_found", f"The database has no {name} {number}. `gridswarm history` lists them.")
        return csv_response(run.schedule, f"run-{run.id}") if request.path.endswith(".csv") else _json_response(run)


def _json_response(run: Run) -> web.Response:
    return web.json_response({"run": run.origin(), "schedule": run.document()})


def csv_response(schedule: Schedule, name: str) -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return web.Response(text=schedule_csv(schedule), content_type="text/csv", headers=headers)


def refused(status: int, code: str, message: str, **more: Any) -> web.Response:
    return web.json_response(Refusal(code, message).reply, status=status, **more)
