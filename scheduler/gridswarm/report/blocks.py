"""What a page is made of. Text in these records is plain text: the templates and scripts escape it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from gridswarm.report.charts import Chart, TimeAxis
from gridswarm.report.palette import Paint

Tone = Literal["plain", "quiet", "good", "action", "warning", "bad"]

MOST_SIDE_BY_SIDE = 4


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class FactList:
    """A row of headline figures."""

    kind: ClassVar[str] = "facts"
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Line:
    """A line of a card: a short lead, such as a time or a name, and its text."""

    lead: str
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Card:
    """A question, its answer in a few words, and the lines behind that."""

    title: str
    headline: str
    lines: Sequence[Line] = ()
    tone: Tone = "plain"


@dataclass(frozen=True)
class CardList:
    kind: ClassVar[str] = "cards"
    cards: Sequence[Card]


@dataclass(frozen=True)
class Notice:
    """Something that the reader must not miss."""

    kind: ClassVar[str] = "notice"
    title: str
    lines: Sequence[str]
    tone: Tone = "warning"


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Cell:
    """A table's cell with a swatch, a bar or a tone."""

    text: str
    paint: Paint | None = None
    share: float | None = None
    tone: Tone = "plain"


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    title: str = ""
    text_columns: int = 1
    """So many columns hold words; the rest hold numbers."""
    folded: bool = False
    """Only the title shows until the reader opens it."""
    totalled: bool = False
    """The last row sums the others."""


@dataclass(frozen=True)
class View:
    label: str
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Figure:
    """Charts. Of several views one shows at a time, and `picks` says what the reader picks."""

    kind: ClassVar[str] = "figure"
    key: str
    views: Sequence[View]
    timeline: TimeAxis | None = None
    picks: str = ""


@dataclass(frozen=True)
class Download:
    kind: ClassVar[str] = "download"
    label: str
    file_name: str
    text: str


Block = CardList | FactList | Notice | Text | Table | Figure | Download


@dataclass(frozen=True)
class Section:
    """A section without blocks is left out."""

    title: str
    blocks: Sequence[Block]
    note: str = ""


def figure(key: str, charts: Sequence[Chart], timeline: TimeAxis | None = None, picks: str = "") -> list[Block]:
    """A few charts together, many behind a picker, and nothing for none."""
    if picks and len(charts) > MOST_SIDE_BY_SIDE:
        return [Figure(key, [View(chart.title, [chart]) for chart in charts], timeline, picks)]
    return [Figure(key, [View("", charts)], timeline)] if charts else []


def warning_notice(warnings: Iterable[str] | None) -> list[Block]:
    lines = first_lines(list(warnings or ()), 10)
    return [Notice("Warnings", lines)] if lines else []


def first_lines(lines: Sequence[str], most: int) -> list[str]:
    return list(lines) if len(lines) <= most else [*lines[: most - 1], f"And {len(lines) - most + 1:,} more."]
