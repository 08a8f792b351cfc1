"""What a user can say about a load file. The command line and the service's configuration share these keys."""

from os import PathLike, fspath
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from gridswarm.model.limits import MAX_MW, MAX_STEP_MINUTES
from gridswarm.model.record import NonNegative, Record

PowerUnit = Literal["MW", "kW", "GW", "MWh", "kWh", "GWh", "W", "Wh"]


class LoadOptions(Record):
    """How to read a load file. Each key is needed only where the file does not settle the matter."""

    column: tuple[str, ...] = ()
    """The load's column as NAME, or an area's or a profile's as AREA=NAME; time=NAME picks the time column."""
    where: tuple[str, ...] = ()
    """Keep only the rows with COLUMN=VALUE."""
    timezone: str | None = None
    """The zone of the stamps that name none. Default: the plant's."""
    stamps: Literal["start", "end"] | None = None
    """Whether a stamp marks its period's start or end. Default: what the file says, else the start."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 01/02/2026."""
    unit: PowerUnit | None = None
    """The unit of the values; MWh is energy per period. Default: what the header says, else MW."""
    scale: Annotated[float, Field(strict=True, gt=0)] | None = None
    """Multiply the load by this."""
    peak: Annotated[float, Field(strict=True, gt=0, le=MAX_MW)] | None = None
    """Scale the load so that the file's highest total is this many MW."""
    fill_gaps: NonNegative = 0.0
    """Bridge holes of up to this many hours with a straight line."""
    keep_outliers: bool = False
    """Keep false zeros and wild spikes, which are otherwise holes."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark in numbers such as 1.234 or 1,234."""
    period_minutes: Annotated[int, Field(strict=True, ge=1, le=MAX_STEP_MINUTES)] | None = None
    """The length of the file's periods, where its rows do not show it."""
    sheet: str | None = None
    """The sheet of a workbook, or the file in a zip archive."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as cp1250."""
    with_files: tuple[str, ...] = ()
    """Files of profiles or prices, each on its own steps. FILE,KEY=VALUE gives one an option of its own."""

    @field_validator("column", "where", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        if isinstance(value, dict):
            return [f"{key}={name}" for key, name in value.items()]
        return [value] if isinstance(value, str) else value

    @field_validator("with_files", mode="before")
    @classmethod
    def _as_paths(cls, value: object) -> object:
        values = value if isinstance(value, list | tuple) else [value]
        return [fspath(each) if isinstance(each, PathLike) else each for each in values]

    @field_validator("where")
    @classmethod
    def _pairs(cls, where: tuple[str, ...]) -> tuple[str, ...]:
        for pair in where:
            if "=" not in pair:
                raise ValueError(f"write {pair!r} as COLUMN=VALUE")
        return where

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"{name!r} is not a time zone; give an IANA name such as Europe/Berlin, UTC, or Etc/GMT+5 for UTC-5"
            ) from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "0".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding; give one such as cp1250 or shift_jis") from None
        return name

    @model_validator(mode="after")
    def _one_scaling(self) -> Self:
        if self.scale is not None and self.peak is not None:
            raise ValueError("give scale or peak, not both")
        return self
