"""`gridswarm serve`."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gridswarm.cli.options import Reading

_SWITCH_INTERVAL_S = 0.0002
"""Python's default lets a solving thread hold up each call of the main one by 5 ms."""


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, readable=False)


def serve(
    plant: Annotated[
        str | None,
        typer.Argument(metavar="[PLANT]", help="A plant file, or a bundled plant. Default: the configuration's."),
    ] = None,
    config: Annotated[Path | None, _flag("--config", "FILE", "A TOML file of settings; flags override it.")] = None,
    db: Annotated[Path | None, _flag("--db", "FILE", "The database. Default: gridswarm.db.")] = None,
    forecasts: Annotated[Path | None, _flag("--forecasts", "DIR", "A folder to watch for load files.")] = None,
    commands: Annotated[
        str | None, _flag("--commands", "ENDPOINT", "Where commands are taken. Default: tcp://127.0.0.1:5560.")
    ] = None,
    publish: Annotated[
        str | None, _flag("--publish", "ENDPOINT", "Where updates are published. Default: tcp://127.0.0.1:5561.")
    ] = None,
    http: Annotated[
        str | None, _flag("--http", "HOST:PORT|off", "The live page, probes and metrics. Default: 127.0.0.1:8560.")
    ] = None,
    keys: Annotated[Path | None, _flag("--keys", "DIR", "Let in only the clients of this `keys` folder.")] = None,
    insecure: Annotated[
        bool | None, typer.Option("--insecure", help="Listen beyond this machine without --keys.")
    ] = None,
    horizon: Annotated[float | None, _flag("--horizon", "HOURS", "What a schedule covers. Default: 24.")] = None,
    step: Annotated[int | None, _flag("--step", "MINUTES", "The length of a period. Default: 60.")] = None,
    day_ahead_at: Annotated[
        str | None, _flag("--day-ahead-at", "HH:MM|off", "The local time of the day-ahead run. Default: 12:00.")
    ] = None,
    keep_days: Annotated[
        float | None, _flag("--keep-days", "DAYS", "Remove superseded records after this. Default: never.")
    ] = None,
    seed: Annotated[int | None, _flag("--seed", "N", "The solver's seed. Default: 0.")] = None,
    log_level: Annotated[str | None, _flag("--log-level", "LEVEL", "debug, info, warning or error.")] = None,
    clock_start: Annotated[
        str | None, _flag("--clock-start", "TIME", "Simulate a clock from this time, such as 2026-03-02T00:00:00Z.")
    ] = None,
    clock_speed: Annotated[float | None, _flag("--clock-speed", "X", "Simulate a clock X times as fast.")] = None,
    *,
    reading: Reading,
) -> None:
    """Keep a current, checked schedule: take events and forecast files, re-dispatch, store and publish.

    It runs until SIGTERM or Ctrl-C, and logs to standard error. SIGHUP has it read the plant file again.
    """
    flags = {key: value for key, value in locals().items() if value is not None and key not in ("config", "reading")}
    _on_stop_signals(sys.exit)
    hung_up: list[bool] = []
    _on_hangup(lambda: hung_up.append(True))
    from gridswarm.service.config import read_config
    from gridswarm.service.runtime.logs import configure_logs

    settings = read_config(config, flags | reading.model_dump(exclude_unset=True))
    configure_logs(settings.log_format, settings.log_level)
    from gridswarm.service.app.startup import open_service

    with open_service(settings) as service:
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        _on_stop_signals(service.stop)
        _on_hangup(service.reload)
        if hung_up:
            service.reload()
        service.run()
    leave_at_once()


def leave_at_once() -> None:
    """Once everything is closed. Python's own shutdown is slow, and can crash under a thread in native code."""
    logging.shutdown()
    os._exit(0)


def _on_stop_signals(stop: Callable[[], None]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop())


def _on_hangup(reload: Callable[[], None]) -> None:
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, lambda *_: reload())
