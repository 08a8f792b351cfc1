"""What the service knows of the plant beside its schedules: outages, meter readings and alerts that stand."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from gridswarm.report.bookings import Booking


@dataclass(frozen=True)
class Meter:
    """The last reading of a unit's output in MW, or of the energy in a store in MWh."""

    at: datetime
    value: float


@dataclass(frozen=True)
class Condition:
    bookings: Sequence[Booking] = ()
    meters: Mapping[str, Meter] = field(default_factory=dict)
    deviating: Collection[str] = ()
    """The units that have a deviation alert."""
    deviation_share: float = 0.1
    standing: Sequence[Mapping[str, Any]] = ()
    """The alerts that have not ended, in their latest words."""
    ended_at: Mapping[int, str] = field(default_factory=dict)
    """By an alert's `seq`."""

    @classmethod
    def of(cls, status: Mapping[str, Any], bookings: Sequence[Booking], deviation_share: float) -> Self:
        """From the reply to `status`."""
        standing = tuple(status.get("standing_alerts", ()))
        meters = {
            name: Meter(datetime.fromisoformat(meter["at"]), value)
            for name, meter in status.get("meters", {}).items()
            if (value := meter.get("output_mw", meter.get("level_mwh"))) is not None
        }
        deviating = tuple(alert["subject"] for alert in standing if alert["kind"] == "deviation")
        ended_at = {end["alert"]: end["at"] for end in status.get("cleared", ())}
        return cls(tuple(bookings), meters, deviating, deviation_share, standing, ended_at)
