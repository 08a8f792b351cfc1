"""The options of every command that reads load."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridswarm.model.errors import InputError

if TYPE_CHECKING:
    from gridswarm.formats.load import LoadOptions


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the file", show_default=False)


Decimal = Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark in 1.234 or 1,234.")]
SheetName = Annotated[str | None, _option("--sheet", "NAME", "The workbook's sheet, or the archive's file.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "The code page of a file that is not Unicode.")]


def load_options(
    column: Annotated[
        list[str] | None,
        _option("--column", "[AREA=]NAME", "The load's column, or an area's or a profile's. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None, _option("--where", "COLUMN=VALUE", "Keep only the rows with this value. Repeatable.")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "ZONE", "The zone of stamps that name none. Default: the plant's.")
    ] = None,
    stamps: Annotated[
        str | None,
        _option("--stamps", "start|end", "Which end of its period a stamp marks. Default: as headed, or start."),
    ] = None,
    date_order: Annotated[str | None, _option("--date-order", "dmy|mdy|ymd", "How to read 01/02/2026.")] = None,
    unit: Annotated[
        str | None, _option("--unit", "MW|kW|GW|MWh", "The values' unit, also W; Wh to GWh are energy per period.")
    ] = None,
    scale: Annotated[float | None, _option("--scale", "X", "Multiply the load by this.")] = None,
    peak: Annotated[float | None, _option("--peak", "MW", "Scale the load so that the file's peak is this.")] = None,
    fill_gaps: Annotated[
        float | None, _option("--fill-gaps", "HOURS", "Bridge holes up to this long with a straight line.")
    ] = None,
    keep_outliers: Annotated[bool, _option("--keep-outliers", None, "Keep false zeros and wild spikes.")] = False,
    decimal: Decimal = None,
    period_minutes: Annotated[
        int | None, _option("--period-minutes", "MINUTES", "The length of the file's periods, if it does not show.")
    ] = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    with_files: Annotated[
        list[str] | None, _option("--with", "FILE", "Add a file of profiles or prices, on its own steps. Repeatable.")
    ] = None,
) -> "LoadOptions":
    """Only the options that were given count as set, so they can be laid over a configuration's."""
    given = {key: value for key, value in locals().items() if value is not None and value is not False}
    from pydantic import ValidationError

    from gridswarm.formats.load import LoadOptions

    try:
        return LoadOptions.model_validate(given)
    except ValidationError as error:
        problems = [(str(fault["loc"][0]) if fault["loc"] else "scale", fault["msg"]) for fault in error.errors()]
        raise InputError(
            *(f"--{key.replace('_', '-')}: {text.removeprefix('Value error, ')}." for key, text in problems)
        ) from None
