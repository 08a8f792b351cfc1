"""The ways to write a number, a missing value, a date and a time. The patterns match shapes, so 0 is any digit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, lru_cache

from gridswarm.formats.load.cells.shapes import shape_of

_LONGEST_CELL = 90
_MISSING = re.compile(
    r"[-–—_.?*/\\ ]*|#?n[./]? ?[adevc]\.?|-?nan|nat|null|\\n|none|nil|<na>|\(?(?:empty|blank|missing)\)?|no ?data|"
    r"not available|unavailable|unknown|undefined|tb[acd]|k\. ?a\.|s/d|x|err(?:or)?|bad|#[a-z/0]+[!?]?|#+",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"'?(?P<open>\()?(?P<sign>[-+−–])? ?(?P<digits>0[0.,'’ ]*?|[.,]0+)(?P<exponent>e[-+]?0{1,3})?(?P<minus>-)?"
    r"(?(open)\))(?: ?(?P<unit>[kmg]?wh?))?",
    re.IGNORECASE,
)
_WITH_POINT = re.compile(r"(?:0*|0{1,3}(?P<mark>[,'’ ])(?:00(?P=mark))*000(?:(?P=mark)000)*)(?:\.0*)?")

# By their first letters, in English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages.
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maa mae", "apr avr abr", "may mai mag mei maj", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic des",
)  # fmt: skip
_WEEKDAY = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mar|mer|mi[eé]|jeu|jue|gio|ven|vie|s[aá]b|dim|dom)"
    r"[^\W\d]*|mo|di|mi|do|fr|sa|so)\.?,? )?"
)
_NAME, _YEAR = r"(?P<name>[^\W\d_]{3,10})\.?", r"(?P<year>0000|00(?![0:]))"
_DATES = (
    r"(?P<year>0000)[-/.年년 ] ?(?P<month>00?)[-/.月월 ] ?(?P<day>00?)[日일.]?",
    rf"(?P<day>00?)(?P<open_order>[-/.]) ?(?P<month>00?)[-/.] ?{_YEAR}\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/ ,]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_CLOCK = (
    r"(?P<label>(?:he|hr|hour|hour ending|h|sp|p|period)[ _]?)?(?P<hour>00?)(?P<letter>[ab](?=:))?"
    r"(?:(?:(?P<colon>[:.h時])|(?<=00))(?P<minute>00)分?(?:[:.]?(?P<second>00)(?:[.,]0+)?)?)?"
    r"(?P<word> ?(?:h|hrs?|uhr|時|时|点|시|ч))?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?\(?(?P<mark>\*|dst|[abx])\)?(?![a-z]))?"
)
_OFFSET = r" ?\(?(?:utc|gmt)? ?(?P<sign>[-+−])(?P<offset_h>00?)(?::?(?P<offset_m>00))?\)?(?:\[[\w/+-]+\]| [a-z]{3,4})?"
_ZONE = r" ?\(?(?P<zone>z|utc|gmt|mes?z|msk|[a-z]{1,3}t)\)?"
_ERROR = re.compile(r"#[^\W\d][\w/ ]*[!?]|#[¡¿].*|#{2,}|#(?:n/a|nv|n/d)|err(?:or|:\d+)?", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"(?:19[7-9]|20\d)\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){0,2})?")
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")
# Hours, half hours, quarters, and periods of 10 and 5 minutes, on a day with or without a clock change.
PERIODS_IN_A_DAY = (23, 24, 25, 46, 48, 50, 92, 96, 100, 144, 288)
_UNTIL = re.compile(r" ?(?:-|–|—|~|/|to|bis|à) ?", re.IGNORECASE)


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    STAMP = auto()
    TEXT = auto()


@dataclass(frozen=True)
class NumberShape:
    decimal_marks: str
    """Which of "." and "," can be the decimal mark in this shape."""
    negative: bool
    span: tuple[int, int]
    """Where the digits, their marks and the exponent are."""
    unit: str | None


@dataclass(frozen=True)
class StampShape:
    """The parts of a date, a time or both; `until` is the end of an interval."""

    date: re.Match[str] | None
    clock: re.Match[str] | None
    zone: re.Match[str] | None = None
    until: "StampShape | None" = None

    @property
    def numbered(self) -> bool:
        """A bare number such as "HE 2" or "02*", which counts periods and is no time of day."""
        return not (self.date or self.until or not self.clock or any(self.clock.group("minute", "half", "word")))


@lru_cache(maxsize=4096)
def _kind(shape: str) -> Kind:
    if len(shape) > _LONGEST_CELL:
        return Kind.TEXT
    if _MISSING.fullmatch(shape) or is_error(shape):
        return Kind.MISSING
    return Kind.NUMBER if number_shape(shape) else Kind.STAMP if stamp_shape(shape) else Kind.TEXT


def kind_of(cell: str) -> Kind:
    return _kind(shape_of(cell))


def is_error(cell: str) -> bool:
    """What a spreadsheet shows for a formula that failed, in any language: #REF!, #DIV/0!, #WERT!, Err:502."""
    return len(cell) <= _LONGEST_CELL and bool(_ERROR.fullmatch(cell))


def are_compact_dates(cells: Sequence[str]) -> bool:
    """Like 20260302 or 202603021400, which no load is in every row."""
    return bool(cells) and all(map(_COMPACT_DATE.fullmatch, cells))


def numbered_label(cell: str) -> tuple[str, int] | None:
    """The words and the number of a label such as "Stunde 7" or "7시"."""
    found = _NUMBERED.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    return (f"{found[1]} {found[3]}".strip(), int(found[2])) if found else None


def count_a_day(numbers: Sequence[int]) -> bool:
    """Whether these distinct numbers are those of one day's periods."""
    return len(numbers) in PERIODS_IN_A_DAY and min(numbers) in (0, 1) and max(numbers) - min(numbers) < len(numbers)


def number_shape(shape: str) -> NumberShape | None:
    found = _NUMBER.fullmatch(shape) if len(shape) <= _LONGEST_CELL else None
    if not found:
        return None
    spellings = {".": found["digits"], ",": found["digits"].translate(str.maketrans(".,", ",."))}
    marks = "".join(mark for mark, digits in spellings.items() if _WITH_POINT.fullmatch(digits))
    negative = bool(found["open"] or found["minus"]) or found["sign"] not in (None, "+")
    span = found.start("digits"), max(found.end("digits"), found.end("exponent"))
    return NumberShape(marks, negative, span, found["unit"]) if marks else None


def month_number(name: str) -> int:
    """1 to 12, or 0 for a word that is no month."""
    plain = unicodedata.normalize("NFD", name.lower()).encode("ascii", errors="ignore").decode()
    return next((number for number, starts in enumerate(_MONTHS, 1) if plain.startswith(tuple(starts.split()))), 0)


def stamp_shape(shape: str, dash_is_offset: bool = True) -> StampShape | None:
    """`dash_is_offset` settles "2026-03-02 00:00-01:00", which is an interval or an offset from UTC."""
    if len(shape) > _LONGEST_CELL:
        return None
    for with_offset in (dash_is_offset, not dash_is_offset):
        first, end = _stamp_at(shape, int(shape.startswith("'")), with_offset)
        if first and end == len(shape):
            return first
        if first and (dash := _UNTIL.match(shape, end)):
            last, end = _stamp_at(shape, dash.end(), True)
            if last and end == len(shape) and (first.clock or last.date):
                # One zone after the interval is for both ends, unless each end has its own date.
                return StampShape(first.date, first.clock, first.zone or (None if last.date else last.zone), last)
    return None


@cache
def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


def _stamp_at(shape: str, position: int, with_offset: bool) -> tuple[StampShape | None, int]:
    date = _date_at(shape, position)
    position = date.end() if date else position
    clock = _pattern((r"(?:,? (?:at |- )?|[t_:]|(?<=[0日]))" if date else "") + _CLOCK).match(shape, position)
    if not clock:
        return (StampShape(date, None) if date else None), position
    if not date and clock["minute"] and not clock["colon"] and clock.end() == len(shape) and not position:
        return None, position
    zone = _pattern(_OFFSET).match(shape, clock.end())
    if zone and zone[0].startswith((" -", "-")) and not (date and with_offset):
        zone = None
    zone = zone or _pattern(_ZONE + r"(?![a-z])").match(shape, clock.end())
    return StampShape(date, clock, zone), (zone or clock).end()


def _date_at(shape: str, position: int) -> re.Match[str] | None:
    if shape.count("0") < 3:
        return None
    for date in _DATES:
        found = _pattern(("" if shape.startswith("0", position) else f"(?:{_WEEKDAY}") + date).match(shape, position)
        if found and ("name" not in found.groupdict() or month_number(found["name"])):
            return found
    return None
