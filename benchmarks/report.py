"""In headless Chromium: how long large reports take to open, and the live page to show a new schedule."""

import json
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import tomli_w
import zmq

from benchmarks.figures import publish
from gridswarm.model.horizon import utc_text
from tests.service.harness import OnThread, forecast
from tests.support import run_process
from tests.support.browser import chromium, visit

START = datetime(2025, 12, 31, 23, tzinfo=UTC)
NOTE_DRAWING = """() => {
  window.drawnAt = {};
  const seq = () => document.querySelectorAll("#schedule-in-force .value")[3].textContent;
  const observer = new MutationObserver(() => (drawnAt[seq()] ??= Date.now()));
  observer.observe(document.body, { attributeFilter: ["data-drawn"] });
}"""


def write_plant(path: Path, units: int) -> float:
    """A synthetic convex plant; returns its capacity."""
    rng = np.random.default_rng(0)
    sizes_mw = rng.integers(50, 500, units).tolist()
    tables = [
        {
            "name": f"G{index + 1}",
            "min_mw": mw // 5,
            "max_mw": mw,
            "ramp_up_mw_per_h": mw // 3,
            "ramp_down_mw_per_h": mw // 3,
            "cost": {"fixed": mw, "linear": rng.uniform(15, 60), "quadratic": rng.uniform(2, 8) / mw},
        }
        for index, mw in enumerate(sizes_mw)
    ]
    plant = {"name": f"synthetic-{units}", "timezone": "Europe/Berlin", "currency": "EUR", "units": tables}
    path.write_text(tomli_w.dumps(plant), encoding="utf-8")
    return float(sum(sizes_mw))


def write_load(path: Path, capacity_mw: float, hours: int, error: float = 0.0) -> None:
    hour = np.arange(hours)
    share = 0.55 - 0.14 * np.cos((hour - 3) * 2 * np.pi / 24) + 0.07 * np.cos(hour * 2 * np.pi / 8760)
    share *= 1 + error * np.convolve(np.random.default_rng(1).normal(size=hours + 11), np.ones(12) / 12**0.5, "valid")
    rows = (f"{utc_text(START + timedelta(hours=n))},{mw:.1f}\n" for n, mw in enumerate(share * capacity_mw))
    path.write_text("time,load\n" + "".join(rows), encoding="utf-8")


def write_report(folder: Path, command: str, units: int, hours: int) -> Path:
    plant, load, expected = (folder / name for name in ("plant.toml", "load.csv", "forecast.csv"))
    report = folder / f"{command}-{units}-{hours}.html"
    capacity_mw = write_plant(plant, units)
    write_load(load, capacity_mw, hours, error=0.02)
    write_load(expected, capacity_mw, hours)
    more = ["--forecast", expected] if command == "replay" else []
    result = run_process(command, plant, load, *more, "--report", report, timeout=900)
    if result.code not in (0, 3):
        raise SystemExit(result.err)
    return report


def open_seconds(browser, report: Path) -> float:
    with visit(browser, report.as_uri()) as page:
        return page.evaluate("performance.getEntriesByName('drawn')[0].startTime") / 1000


def update_seconds(browser, folder: Path, units: int, updates: int) -> list[float]:
    """From a subscriber's receipt of each schedule until the page has drawn every chart of it."""
    load_mw = 0.55 * write_plant(folder / "live.toml", units)
    (home := folder / f"live-{units}").mkdir()
    plant = (folder / "live.toml").read_text(encoding="utf-8")
    service = OnThread(home, plant, http="127.0.0.1:0", horizon=24)
    try:
        subscriber = service.socket(zmq.SUB)
        subscriber.subscribe("schedule")
        service.change(forecast(load_mw))
        seconds = []
        with visit(browser, service.client.status()["http"]) as page:
            page.evaluate(NOTE_DRAWING)
            for update in range(updates):
                page.wait_for_timeout(1000)
                event = service.client.send(forecast(load_mw * (1.05 + update % 2 / 10)))
                while (message := json.loads(subscriber.recv_multipart()[1]))["event"] < event:
                    pass
                received_s = time.time()
                drawn_ms = page.wait_for_function("(seq) => drawnAt[seq]", arg=message["seq"]).json_value()
                seconds.append(drawn_ms / 1000 - received_s)
        return seconds
    finally:
        service.stop()


def spread(seconds: list[float]) -> list[str]:
    return [f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"]


def main() -> None:
    quick = "--quick" in sys.argv
    units, days = (30, 3) if quick else (1000, 365)
    cases = {
        "10 units, 24 hours": ("solve", 10, 24),
        f"{units:,} units, 24 hours": ("solve", units, 24),
        f"{units:,} units, 168 hours": ("solve", units, 168),
        f"Replay of {days} days, hourly": ("replay", 10, 24 * days),
    }
    with tempfile.TemporaryDirectory() as folder:
        reports = {name: write_report(Path(folder), *case) for name, case in cases.items()}
        rows = []
        with chromium() as browser:
            for name, report in reports.items():
                seconds = [open_seconds(browser, report) for _ in range(1 if quick else 5)]
                rows.append([name, f"{report.stat().st_size / 1e6:.1f}", *spread(seconds)])
            live = [
                [f"{size:,} units, 24 hours", *spread(update_seconds(browser, Path(folder), size, 2 if quick else 10))]
                for size in (10, units)
            ]
    publish("report", ["Report", "File, MB", "Opens in, median s", "Slowest, s"], rows)
    publish("live-page", ["Live page", "Shows an update in, median s", "Slowest, s"], live)


if __name__ == "__main__":
    main()
