"""Colours from Paul Tol's schemes, which stay distinct for colour-blind readers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle


@dataclass(frozen=True)
class Paint:
    colour: str
    hatch: str = ""
    """One of plotly's pattern shapes: / \\ x ."""


INK = Paint("#1b2430")
GREY = Paint("#77808c")
BLUE = Paint("#0077bb")
CYAN = Paint("#88ccee")
TEAL = Paint("#009988")
ORANGE = Paint("#ee7733")
RED = Paint("#cc3311")
PURPLE = Paint("#aa4499")
INDIGO = Paint("#332288")

IMPORTS = Paint("#66707d")
EXPORTS = Paint(IMPORTS.colour, "\\")
TIES = Paint("#c3c9d1", ".")
DISCHARGING = ORANGE
CHARGING = Paint(ORANGE.colour, "\\")
CURTAILED = Paint("#bfe3d0", "x")
UNSERVED = Paint(RED.colour, "x")
OUT = Paint("#b3290b", "/")
OFF = Paint("#eef0f3")
RUNNING = Paint("#2f6aad")
COST_BANDS = tuple(Paint(colour) for colour in ("#1f3f7a", "#2f6aad", "#5b97cb", "#94bfe0", "#c9dff0"))
PRICE_BANDS = tuple(Paint(colour) for colour in ("#364b9a", "#6ea6cd", "#d9c56b", "#f67e4b", "#a50026"))

_MUTED = ("#332288", "#cc6677", "#88ccee", "#882255", "#ddcc77", "#117733", "#aa4499", "#44aa99", "#999933")
PAINTS = tuple(Paint(colour, hatch) for hatch in ("", "/") for colour in _MUTED)
_CUSTOMARY = {r"solar|pv|\bsun\b": PAINTS[4], "wind": PAINTS[7], "hydro": PAINTS[2]}


def paints(names: Sequence[str]) -> list[Paint]:
    """A paint for each name or description, by its place; sun, wind and water get those that readers expect."""
    given: dict[int, Paint] = {}
    for words, paint in _CUSTOMARY.items():
        named = (index for index, name in enumerate(names) if re.search(words, name, re.IGNORECASE))
        if (index := next((index for index in named if index not in given), None)) is not None:
            given[index] = paint
    free = cycle(paint for paint in PAINTS if paint not in given.values())
    return [given.get(index) or next(free) for index in range(len(names))]
