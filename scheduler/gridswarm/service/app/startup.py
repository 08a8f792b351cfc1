"""Puts the service together, refusing whatever would keep it from working, and takes it apart again."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from gridswarm.model.errors import InputError
from gridswarm.model.horizon import utc_text
from gridswarm.model.plant import Plant
from gridswarm.rolling.dispatcher import Dispatcher, RollingOptions
from gridswarm.rolling.meters import Tolerances
from gridswarm.rolling.update import Alert
from gridswarm.service.app.daemon import Daemon
from gridswarm.service.config import Config
from gridswarm.service.inputs.reload import read_served_plant
from gridswarm.service.parts import Parts
from gridswarm.service.publisher import Publisher
from gridswarm.service.runtime.clock import JUMP_S, Clock
from gridswarm.service.runtime.inbox import Inbox
from gridswarm.service.runtime.logs import log
from gridswarm.service.runtime.metrics import Metrics
from gridswarm.service.runtime.ticks import Ticks
from gridswarm.service.transport.keys import read_service_keys
from gridswarm.service.transport.sockets import open_sockets
from gridswarm.solve import SolveOptions
from gridswarm.store import Store

if TYPE_CHECKING:
    from gridswarm.service.web import WebServer

_MOST_BEHIND = timedelta(days=1)


@contextmanager
def open_service(config: Config, clock: Clock | None = None) -> Iterator[Daemon]:
    """The service with its database open and its sockets bound, ready to `run`."""
    plant = read_served_plant(config)
    _refuse_bad_folder(config.forecasts, config.db)
    keys = read_service_keys(config.keys) if config.keys else None
    metrics = Metrics()
    web = None if config.http == "off" else _web_server(config, plant, metrics, lambda: daemon, lambda: store)
    with ExitStack() as stack:
        store: Store = stack.enter_context(Store(config.db, "serve", wait_s=1.0))
        dispatcher = Dispatcher(plant, _rolling_options(config))
        notes = store.restore(dispatcher)
        sockets = stack.enter_context(open_sockets(config.commands, config.publish, keys))
        clock = clock or Clock(config.clock_start, config.clock_speed)
        inbox = stack.enter_context(closing(Inbox()))
        ticks = stack.enter_context(closing(Ticks(clock, inbox)))
        publisher = Publisher(store, sockets, clock, metrics)
        parts = Parts(config, clock, store, dispatcher, publisher, metrics, inbox, ticks)
        alerts = [Alert("plant_changed", note) for note in notes] + _keep_the_past(parts)
        daemon: Daemon = Daemon(parts, sockets)
        if web:
            web.resume(plant, dispatcher.present(clock.now()))
            publisher.show_on(web)
            stack.callback(web.stop)
            web.start()
            daemon.health.http_url = web.url
        if config.insecure and not keys:
            log("warning", "insecure", message="Anyone who can reach the sockets can steer the plant.")
        # A folder that cannot be read is refused above.
        publisher.stand("folder", ())
        for alert in alerts:
            publisher.alert(alert)
        yield daemon


def _rolling_options(config: Config) -> RollingOptions:
    return RollingOptions(
        step_minutes=config.step,
        horizon_h=config.horizon,
        min_saving_share=config.min_saving_share,
        stale_after_h=None if isinstance(config.stale_after_h, str) else config.stale_after_h,
        solve=SolveOptions(seed=config.seed, effort="quick", bound=False),
        tolerances=Tolerances(config.start_grace_minutes, config.deviation_share),
        correct=config.correct_forecast,
    )


def _refuse_bad_folder(folder: Path | None, db: Path) -> None:
    if folder is None:
        return
    try:
        next(folder.iterdir(), None)
    except OSError as error:
        raise InputError(f"The forecast folder {folder} cannot be read: {error.strerror}. Make it first.") from None
    # To read the database as a forecast, and close it, would drop this process's locks on it.
    if folder.resolve() == db.resolve().parent:
        raise InputError(f"The database is in the forecast folder {folder}. Give --forecasts a folder of its own.")


def _keep_the_past(parts: Parts) -> list[Alert]:
    """A clock that is behind the database waits for it, or old events would overrule new ones."""
    now = parts.clock.now()
    # The database cuts its times to the second.
    received = [
        datetime.fromisoformat(row["received_at"]) + timedelta(microseconds=999_999) for row in parts.store.events(1)
    ]
    last = max([*received, *(published.at for published in parts.publisher.latest.values())], default=now)
    behind = f"The clock says {utc_text(now)}, but {parts.config.db} was last written at {utc_text(last)}."
    if last - now > _MOST_BEHIND:
        raise InputError(f"{behind} Past periods are never rewritten: set the clock right, or give another --db.")
    parts.clock.hold_at(last)
    if (last - now).total_seconds() > JUMP_S:
        return [Alert("clock", f"{behind} The service stays in that period until the clock catches up.")]
    return []


def _web_server(
    config: Config, plant: Plant, metrics: Metrics, daemon: Callable[[], Daemon], store: Callable[[], Store]
) -> "WebServer":
    """Made before anything is opened or bound, since it refuses an address that it cannot guard."""
    from gridswarm.service.web import Probes, WebServer

    probes = Probes(
        now=lambda: daemon().now(),
        status=lambda: daemon().health.status(),
        unhealthy=lambda: daemon().health.unhealthy(),
        unready=lambda: daemon().health.unready(),
        registry=metrics.registry,
        windows=lambda: daemon().health.windows(),
        deviation_share=config.deviation_share,
        submit=lambda frame, sender: daemon().intake.submit(frame, sender),
        store=store,
    )
    return WebServer(plant, config.http, probes, config.http_token, config.http_hosts, config.http_sender_token)
