"""Every route, and the OpenAPI document made from that list. The server serves these routes and no others."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import models_json_schema

from gridswarm.formats.schemas import MESSAGES, ScheduleDocument
from gridswarm.store.runs import product_version

STATUS_BY_REFUSAL = {"id_reused": 409, "too_large": 413, "too_fast": 429, "internal": 500, "database_unavailable": 503}
"""Any other refusal of a message has status 400."""
_COMPONENTS = "#/components/schemas/"


class _Open(BaseModel):
    """Later releases may add keys."""

    model_config = ConfigDict(extra="allow", defer_build=True)


class LatestSchedule(_Open):
    schedule: ScheduleDocument | None


class RunOrigin(_Open):
    id: int
    kind: str
    made_at: datetime
    effort: str
    version: str
    inputs: dict[str, Any]


class StoredRun(_Open):
    run: RunOrigin
    schedule: ScheduleDocument


class RunSummary(_Open):
    topic: Literal["schedule", "day-ahead"]
    seq: int
    published_at: datetime | None
    event: int
    trigger: str
    reason: str | None
    status: str
    total_cost: float
    fallback: str | None
    change: dict[str, Any] | None
    provisional: bool


class RecentRuns(_Open):
    runs: list[RunSummary]


class AlertMessage(_Open):
    seq: int | None
    at: datetime
    kind: str
    subject: str
    message: str


class RecentAlerts(_Open):
    alerts: list[AlertMessage]


class Outage(_Open):
    name: str
    toward: str | None
    max_mw: float | None
    start: datetime | None = Field(alias="from")
    until: datetime | None


class Outages(_Open):
    outages: list[Outage]
    booked: list[Outage]


class ServiceStatus(_Open):
    ok: bool
    version: str
    plant: str
    timezone: str
    currency: str
    now: datetime
    ready: bool
    why_not_ready: str | None
    solving: bool
    event: int
    seq: dict[str, int]
    schedule: dict[str, Any] | None
    day_ahead: dict[str, Any] | None
    forecast_issued_at: datetime | None
    standing: list[str]
    standing_alerts: list[AlertMessage]
    alerts: list[AlertMessage]
    cleared: list[AlertMessage]
    meters: dict[str, dict[str, Any]]
    http: str | None


class Verdict(_Open):
    ok: bool
    reason: str | None


class Accepted(_Open):
    """The socket's reply. `event` is an event's number; a question's reply has its own keys."""

    ok: Literal[True]
    event: int | None = None


class Cause(_Open):
    code: str
    message: str


class Refused(_Open):
    ok: Literal[False]
    error: Cause


@dataclass(frozen=True)
class Route:
    path: str
    summary: str
    gives: type[BaseModel] | str
    """The model of its JSON, or else a media type."""
    method: str = "GET"

    @property
    def pattern(self) -> str:
        """For aiohttp. Every parameter is a whole number that SQLite can hold."""
        return self.path.replace("}", ":[0-9]{1,18}}")


EVENTS = Route("/api/events", "Send a message. The reply comes once the event is on disk.", Accepted, "POST")
PROBES = (
    Route("/healthz", "Whether the main loop runs.", Verdict),
    Route("/readyz", "Whether there is a schedule for the present period.", Verdict),
)
ROUTES = (
    EVENTS,
    Route("/api/schedule", "The last schedule published.", LatestSchedule),
    Route("/api/schedule.csv", "The last schedule's MW.", "text/csv"),
    Route("/api/schedule/{seq}", "The schedule that was published with this seq.", StoredRun),
    Route("/api/day-ahead", "The last day-ahead schedule.", LatestSchedule),
    Route("/api/day-ahead.csv", "The last day-ahead schedule's MW.", "text/csv"),
    Route("/api/day-ahead/{seq}", "The day-ahead schedule that was published with this seq.", StoredRun),
    Route("/api/runs", "The last 20 schedules in brief, the newest first.", RecentRuns),
    Route("/api/runs/{run}", "A stored run, by its number in `gridswarm history`.", StoredRun),
    Route("/api/runs/{run}.csv", "A stored run's MW.", "text/csv"),
    Route("/api/alerts", "The last 20 alerts, the newest first.", RecentAlerts),
    Route("/api/outages", "The outages and limits in the schedule in force, and those booked.", Outages),
    Route("/api/status", "The reply to the message `status`.", ServiceStatus),
    Route("/api/openapi.json", "This document.", "application/json"),
    *PROBES,
    Route("/metrics", "Metrics for Prometheus.", "text/plain"),
    Route("/", "The live page.", "text/html"),
    Route("/page/state", "For the live page only: its content.", "application/json"),
    Route("/page/plotly.js", "For the live page only: its chart library.", "text/javascript"),
    Route("/page/live.js", "For the live page only: its script.", "text/javascript"),
    Route("/page/page.css", "For the live page only: its style.", "text/css"),
)


def openapi_document() -> dict[str, Any]:
    models: list[type[BaseModel]] = [
        *MESSAGES,
        Refused,
        *(route.gives for route in ROUTES if not isinstance(route.gives, str)),
    ]
    _, schemas = models_json_schema([(model, "validation") for model in models], ref_template=_COMPONENTS + "{model}")
    tokens = {
        "reader": "GRIDSWARM_HTTP_TOKEN, where one is set. The sender's token may read too.",
        "sender": "GRIDSWARM_HTTP_SENDER_TOKEN.",
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "gridswarm", "version": product_version()},
        "paths": {route.path: {route.method.lower(): _operation(route)} for route in ROUTES},
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {
                name: {"type": "http", "scheme": "bearer", "description": text} for name, text in tokens.items()
            },
        },
    }


def _operation(route: Route) -> dict[str, Any]:
    names = re.findall(r"\{(\w+)\}", route.path)
    answers: dict[int, tuple[str, type[BaseModel] | str]] = {200: ("Done.", route.gives)}
    operation: dict[str, Any] = {
        "operationId": "_".join([route.method.lower(), *re.findall(r"[a-z]+", route.path)]),
        "summary": route.summary,
        "parameters": [{"name": name, "in": "path", "required": True, "schema": {"type": "integer"}} for name in names],
    }
    if route in PROBES:
        answers[503] = ("No; `reason` says why.", Verdict)
    elif route is EVENTS:
        body = {"required": ["type"], "oneOf": [_reference(message) for message in MESSAGES]}
        operation["requestBody"] = {"required": True, "content": {"application/json": {"schema": body}}}
        operation["security"] = [{"sender": []}]
        answers |= {status: (f"Refused as {code}.", Refused) for code, status in STATUS_BY_REFUSAL.items()}
        answers[400] = ("The message has a mistake.", Refused)
        answers[401] = ("The sender's token is missing or wrong.", Refused)
        answers[403] = ("Sending is off, the token may only read, or a page of another origin sent it.", Refused)
    else:
        operation["security"] = [{"reader": []}, {}]
        answers[401] = ("The token is missing or wrong.", "text/plain")
        if names or route.gives == "text/csv":
            answers[404] = ("There is no such schedule.", Refused)
        if names:
            answers[503] = ("The database cannot be read.", Refused)
    answers[421] = ("The Host header is not known.", "text/plain")
    return operation | {"responses": {str(status): _response(*answers[status]) for status in sorted(answers)}}


def _response(description: str, gives: type[BaseModel] | str) -> dict[str, Any]:
    content = {gives: {}} if isinstance(gives, str) else {"application/json": {"schema": _reference(gives)}}
    return {"description": description, "content": content}


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": _COMPONENTS + model.__name__}
