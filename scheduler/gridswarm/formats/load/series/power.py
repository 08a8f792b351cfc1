"""The unit of a column, so that its values become MW."""

import re
from collections.abc import Iterator

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.shapes import take
from gridswarm.formats.load.cells.spelling import Kind
from gridswarm.formats.load.options import LoadOptions
from gridswarm.formats.load.remarks import quoted
from gridswarm.formats.load.series.selection import Pick
from gridswarm.formats.load.tables.table import Table
from gridswarm.model.errors import InputError

_LAST_WORD_W = re.compile(r"(?:^|[ _,/])[wW](h?)$")
_UNIT_IN_BRACKETS = re.compile(r"[(\[][kMG]?Wh?[)\]]")
# "900 kW" and "Capacity (kW): 900" are amounts. "In 1000 kW", "Unit: 1 kW" and a date before a unit are not.
_AMOUNT = re.compile(
    r"(?i)(?<!in )(?<!\w)(?<!\d[-.,:/])(?!1 ?[kmgw]|\d+([-./])\d\d?\1\d)\d[\d.,]* ?[kmg]?wh?(?:el?)?\b|"
    r"\b(?:capacity|installed|rated|rating|nameplate|contracted|limit|peak|max(?:imum)?)\b[^\d,;.]{0,30}?"
    r"\b[kmg]?wh?[)\]]?[ :=]+\d"
)
_PER_UNIT = re.compile(r"(?i)(?:[$€£¥]|eur|usd|gbp|\bct?|co2) ?/ ?[kmg]wh?\b|per[ _]?[kmg]wh?\b")
_LONE_W = re.compile(r"(?<![\w.-])W(?![\w.-])")


def unit_of(table: Table, pick: Pick, in_cells: set[str], options: LoadOptions, named_by_plant: bool) -> str | None:
    """The option, or the nearest place that names a unit: the cells, the heading, a column of units, the text around.

    None if nothing names one.
    """
    heading = table.headings[pick.column]
    if len(in_cells) > 1:
        raise InputError(f"{table.source}: {quoted(heading)} mixes {' and '.join(sorted(in_cells))}. Use one unit.")
    if options.unit:
        return options.unit
    # An area may well be called "KW" or "GW 1".
    is_name = named_by_plant and heading == pick.name and not heading.lower().endswith(("w)", "w]", "h)", "h]"))
    for text, units in _evidence(table, pick, in_cells, is_name):
        scaled = not pick.profile and bool(options.peak or (options.scale and not units))
        no_power = (text == heading or not units) and headings.names_no_power(text)
        if not scaled and (no_power or headings.names_multiple(text)):
            remedy = (
                "Pass --unit together with --scale for a multiple, --peak MW for shares, or --unit kW to take kVA "
                "as kW. Convert anything else."
            )
            raise InputError(
                f"{table.source}: {quoted(text)} is not in MW, kW or GW. "
                + ("Convert the profile to MW, or pass --unit if it is in one of these." if pick.profile else remedy)
            )
        if len(units) > 1:
            choices = " or ".join(f"--unit {unit}" for unit in sorted(units))
            raise InputError(f"{table.source} names several units for {quoted(heading)}. Pass {choices}.")
        if units:
            return min(units)
    _refuse_amount_in_title(table, heading, options)
    return None


def _refuse_amount_in_title(table: Table, heading: str, options: LoadOptions) -> None:
    """A plant of 900 kW may well have its load in kW, and just as well in MW."""
    for title in () if options.peak or options.scale else table.titles:
        for amount in _AMOUNT.finditer(headings.with_unit_symbols(title)):
            if units := headings.units_in(amount[0]) - {"MW"}:
                raise InputError(
                    f"{table.source} names no unit for {quoted(heading)}, and the title {quoted(title)} does not "
                    f"settle it. Pass --unit {min(units)} or --unit MW."
                )


def _evidence(table: Table, pick: Pick, in_cells: set[str], is_name: bool) -> Iterator[tuple[str, set[str]]]:
    """Texts that speak of the column's unit, the nearest first, each with the units of power that it names."""
    heading = table.headings[pick.column]
    yield "", in_cells
    if not is_name:
        yield heading, headings.units_in(heading) or _watts_in_heading(table, heading)
    yield from _in_other_columns(table, pick)
    # "Without plants under 100 kW" and "Prices per MWh" say nothing of the column.
    footnotes = [line if _speaks_of_unit(line) else _without_amounts(line) for line in table.footnotes]
    for lines in (table.titles, footnotes):
        text = _PER_UNIT.sub("", " ".join(map(_without_amounts, lines)))
        units = headings.units_in(text)
        # A lone W may be an initial or the west, unless the text is about a unit or power.
        if _LONE_W.search(text) and headings.words_of(text[:5000]) & (headings.UNIT | {"power", "leistung", "values"}):
            units.add("W")
        yield " ".join(line for line in lines if headings.names_multiple(line) or _speaks_of_unit(line)), units


def _speaks_of_unit(line: str) -> bool:
    return bool(headings.words_of(line) & headings.UNIT)


def _without_amounts(line: str) -> str:
    return _AMOUNT.sub("", headings.with_unit_symbols(line))


def _watts_in_heading(table: Table, heading: str) -> set[str]:
    """ "power_w" is in watts, but "Load W" beside "Load E" is the west's."""
    found = _LAST_WORD_W.search(heading)
    if not found:
        return set()
    stem = heading[: found.start(1) - 1].lower()
    is_west = not found[1] and any(other.lower() in (f"{stem}n", f"{stem}s", f"{stem}e") for other in table.headings)
    return set() if is_west else {f"W{found[1]}"}


def _in_other_columns(table: Table, pick: Pick) -> Iterator[tuple[str, set[str]]]:
    """A column of units, whatever its heading; or the series' own label, such as "Demand (kW)"."""
    for column in table.columns[:50]:
        if table.kind(column) is not Kind.TEXT:
            continue
        named = bool(headings.words_of(table.headings[column]) & headings.UNIT)
        sample = set(table.sample(column))
        is_place = bool(headings.words_of(table.headings[column]) & headings.PLACES)
        bare = not is_place and sample != {"W"} and all(map(headings.is_unit, sample))
        if named or bare or any(map(_UNIT_IN_BRACKETS.search, sample)):
            cells = set(take(table.cells(column), pick.rows(table).nonzero()[0]))
            units = {unit for cell in cells for unit in headings.units_in(f"({cell})")}
            if len(units) > 1:
                raise InputError(
                    f"{table.source}: the rows are in {' and '.join(sorted(units))}. "
                    f"Use one unit, or keep one with --where {quoted(f'{table.headings[column]}=VALUE')}."
                )
            yield " ".join(sorted(cells)[:5]), units
