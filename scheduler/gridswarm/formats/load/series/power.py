"""The unit of a column, so that its values become MW."""

import re

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.shapes import take
from gridswarm.formats.load.remarks import quoted
from gridswarm.formats.load.series.selection import Pick
from gridswarm.formats.load.tables.table import Table
from gridswarm.model.errors import InputError

_OTHER_SIZE = re.compile(
    r"(?:[(\[] ?(?:in |[x×] ?)?(?:1[,. ]?0+|'?000s?)|thousands?|millions?|tsd\.?) ?(?:of )?[kmg]w|"
    r"[(\[](?:twh?|kva)[)\]]",
    re.IGNORECASE,
)


def unit_of(table: Table, pick: Pick, in_cells: set[str], given: str | None, named_by_plant: bool) -> str:
    """The option, or the nearest place that names a unit: the cells, the heading, a column of units, the title."""
    heading = table.headings[pick.column]
    if len(in_cells) > 1:
        raise InputError(f"{table.source}: {quoted(heading)} mixes {' and '.join(sorted(in_cells))}. Use one unit.")
    if given:
        return given
    if not pick.profile and not (named_by_plant and heading == pick.name) and _OTHER_SIZE.search(heading):
        raise InputError(
            f"{table.source}: {quoted(heading)} is not in MW, kW or GW. Pass --unit, and --scale for a multiple."
        )
    # An area may well be called "KW" or "GW 1".
    is_name = named_by_plant and heading == pick.name and not heading.lower().endswith(("w)", "w]", "h)", "h]"))
    in_heading = set() if is_name else headings.units_in(heading)
    units = in_cells or in_heading or _in_unit_column(table, pick) or headings.units_in(" ".join(table.titles))
    if len(units) > 1:
        choices = " or ".join(f"--unit {unit}" for unit in sorted(units))
        raise InputError(f"{table.source} names several units for {quoted(heading)}. Pass {choices}.")
    return units.pop() if units else "MW"


def _in_unit_column(table: Table, pick: Pick) -> set[str]:
    for column in table.columns[:50]:
        if headings.words_of(table.headings[column]) & {"unit", "units", "uom", "einheit", "unite", "unidad"}:
            cells = set(take(table.cells(column), pick.rows(table).nonzero()[0]))
            units = {unit for cell in cells for unit in headings.units_in(cell)}
            if len(units) > 1:
                raise InputError(
                    f"{table.source}: the rows are in {' and '.join(sorted(units))}. "
                    f"Use one unit, or keep one with --where {quoted(f'{table.headings[column]}=VALUE')}."
                )
            return units
    return set()
