"""The service's updates and status, for a terminal."""

from datetime import datetime
from textwrap import fill
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from gridswarm.cli.output import echo, line_width, paragraph, safe
from gridswarm.formats.wording import counted

if TYPE_CHECKING:
    from gridswarm.service.clients.client import Update

_INDENT = " " * 11


def print_update(update: "Update", zone: ZoneInfo) -> None:
    body = update.body
    if update.missed:
        echo(f"{_INDENT}({counted(update.missed, 'update')} on {update.topic} missed)")
    if update.topic == "heartbeat":
        _print_entry(body["at"], zone, "Heartbeat: " + ", ".join(f"{key} {seq}" for key, seq in body["seq"].items()))
    elif update.topic == "alert":
        _print_entry(body["at"], zone, f"ALERT: {body['message']}")
    else:
        heading = f"{update.topic.capitalize()} {update.seq}: {_verdict(body, body['currency'])}. {body['reason']}."
        change = body.get("change")
        _print_entry(body["published_at"], zone, heading, *([change["summary"]] if change and change["moved"] else []))


def print_status(status: dict[str, Any]) -> None:
    zone = ZoneInfo(status["timezone"])
    paragraph(f"{status['plant']}: " + ("ready" if status["ready"] else f"NOT READY. {status['why_not_ready']}"))
    rows = {
        "Time": _local(status["now"], zone),
        "Last event": status["event"] or "none",
        "Forecast": f"issued {_local(issued, zone)}" if (issued := status["forecast_issued_at"]) else "none",
    }
    for name, last in (("Schedule", status["schedule"]), ("Day-ahead", status["day_ahead"])):
        rows[name] = "none"
        if last:
            rows[name] = f"{last['seq']}, from {_local(last['start'], zone)}: {_verdict(last, status['currency'])}"
    rows |= {"Wrong now": ", ".join(status["standing"]) or "nothing", "Live page": status["http"] or "off"}
    for name, text in rows.items():
        echo(f"{name:12}{safe(text)}")
    if status["alerts"]:
        echo("\nLatest alerts")
    for alert in status["alerts"][-5:]:
        _print_entry(alert["at"], zone, alert["message"])


def _verdict(schedule: dict[str, Any], currency: str) -> str:
    status = "SHORT" if schedule["status"] == "short" else schedule["status"]
    gap = f", gap {schedule['gap']:.2%}" if schedule["gap"] is not None and status == "feasible" else ""
    return f"{schedule['total_cost']:,.0f} {currency}, {status}{gap}" + (", FALLBACK" if schedule["fallback"] else "")


def _local(instant: str, zone: ZoneInfo, form: str = "%Y-%m-%d %H:%M %Z") -> str:
    return datetime.fromisoformat(instant).astimezone(zone).strftime(form)


def _print_entry(instant: str, zone: ZoneInfo, first: str, *others: str) -> None:
    leads = [_local(instant, zone, "%a %H:%M").ljust(len(_INDENT)), *[_INDENT] * len(others)]
    for lead, text in zip(leads, (first, *others), strict=True):
        echo(fill(safe(text), line_width(), initial_indent=lead, subsequent_indent=_INDENT, break_on_hyphens=False))
