"""What a column's heading says about it."""

import re
import unicodedata
from functools import lru_cache


def _without_accents(text: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", bare)


def _words(text: str) -> frozenset[str]:
    return frozenset(_without_accents(text).split())


YEAR = _words("year yyyy yr jahr annee ano anno jaar rok vuosi yıl год рік έτος 年 년 연도 년도")
MONTH = _words(
    "month mm mo monat mois mes mese maand miesiąc månad måned měsíc mesiac kuukausi hónap месяц місяць μήνας 月 월"
)
DAY = _words("day dd tag jour dia giorno dag dzień den päivä nap gün день ημέρα 日 일")
HOUR = _words(
    "hour hours hr hrs h he hb hh hourending stunde std heure heures hora ora uur timme godzina godz hodina tunti "
    "saat час година ώρα 時 时 小时 시"
)
MINUTE = _words("minute minutes min minuto минута 分 분")
PERIOD = _words("period periods periode periodo sp interval block slot ptu isp mtu quarter q qh halfhour step t コマ")
DATE = DAY | _words(
    "date datum fecha data dato dt settlementdate yyyymmdd ddmmyyyy mmddyyyy tarih дата ημερομηνία "
    "日付 年月日 日期 날짜 일자"
)
TIME = _words(
    "time timestamp datetime stamp ts epoch unix hhmm hhmmss zeit uhrzeit zeitstempel tid tijd czas aika время "
    "時刻 日時 時間 時間帯 时间 时刻 시간 시각 일시"
)
ANY_TIME = YEAR | MONTH | HOUR | PERIOD | DATE | TIME

START = _words(
    "start starting starts begin beginning from hb von beginn anfang debut inicio inizio desde fra van od начало "
    "自 開始 开始 시작"
)
END = _words("end ending ends ended to until he bis ende fin fim fine hasta til tot конец 至 終了 结束 종료")
ISSUED = _words("issued issue published publish publication evaluated vintage asof run")
BOOKKEEPING = _words("created changed lastchanged updated modified retrieved downloaded exported")
AREA = _words("area zone region")
# What may be numbered from 1 to 24 without being an hour.
PLACES = AREA | _words("bus node feeder meter unit gen g site station customer scenario member column")
COUNTER = _words("id index idx no nr row unnamed")
LOAD = _words("load demand consumption last verbrauch consommation demanda carga consumo carico")
FORECAST = _words("forecast forecasted predicted prognose prevision prevista actual")
NOT_POWER = _words("price temperature temp rrp lmp cost eur usd gbp humidity frequency hz mvar kvar percent pu")
UNIT = _words("unit units uom einheit unite unidad unidade unita eenheid enhet jednostka единица 単位 单位 단위")
SUMMARY = _words(
    "total totals subtotal sum average avg mean max maximum min minimum peak count summe gesamt mittelwert "
    "somme moyenne suma totale media итого всего 合計 合计 합계"
)
# Series with these words overlap or are no load, so their sum means nothing.
NOT_ZONES = (FORECAST | SUMMARY | NOT_POWER) | _words(
    "generation wind solar pv capacity flow import imports export exports market net gross residual losses"
)
# Words that may stand beside "hour" or "time" above numbers that tell the time. "Day ahead forecast" has others.
TIME_QUALIFIERS = (ANY_TIME | START | END | COUNTER) | _words(
    "of the number num settlement trading trade delivery market operating opr local half utc gmt cet cest est ept "
    "cst cpt mst mpt pst ppt s ms seconds serial mi ss"
)
_JOINABLE = frozenset(
    word
    for word in TIME_QUALIFIERS | LOAD | FORECAST | AREA | ISSUED | {"total", "system", "net", "price"}
    if len(word) > 2 or word == "id"
)

# MW per unit of the value, and whether the value is energy.
UNITS = {
    "W": (1e-6, False), "kW": (1e-3, False), "万kW": (10.0, False), "MW": (1.0, False), "GW": (1e3, False),
    "Wh": (1e-6, True), "kWh": (1e-3, True), "万kWh": (10.0, True), "MWh": (1.0, True), "GWh": (1e3, True),
}  # fmt: skip
_UNIT = re.compile(
    r"(?:(?<![A-Za-z])|(?-i:(?<=[a-z])(?=[MGK])))(?P<unit>万kw|[kmg]w|(?<=[(\[])w(?=h?[)\]]))(?-i:(?<=W)el?)?"
    r"(?P<energy>[ ·]?h)?(?P<per_hour>/h)?(?![a-z])",
    re.IGNORECASE,
)

_MULTIPLE = re.compile(
    r"(?:(?:[(\[]|\bin |: ) ?(?:in |[x×] ?)?(?:1[,. ]?0+|10\^\d|'?000s?)|thousands?|millions?|hundreds?|tsd\.?|тыс\.?|"
    r"млн\.?|百万|[亿億]) ?(?:of )?[kmg]w|[kmg]wh? ?[x×*] ?10|[(\[](?:twh?|kva)[)\]]",
    re.IGNORECASE,
)
_NOT_WATTS = re.compile(
    r"(?i:(?<![a-z])(?:twh?|kva|[km]var|amps?|amperes?|p\.?u|per[ _]unit|percent|pct)(?![a-z]))|%|[(\[]k?[AV][)\]]|"
    r"[(\[](?i:[kmgt]j|(?:mm)?btu|[gk]cal|(?-i:hp))(?:/h)?[)\]]"
)
_QUANTILE = re.compile(r"\d ?(?:%|pct|percent)")
_SHARE_OF = re.compile(r"(?i)(?:%|percent|share|fraction)[ _]of[ _]|[(\[](?:%|p\.?u\.?|per unit)[)\]]")
_WATT = r"[ -]?(?:watt|vatio|vat\b|wat\b)"
_HOURS = r"(?:hours?|hrs?|heures?|horas?|ora|stunden?|uur|t?imm(?:e|ar)|i?tun[nt]\w*|saat)(?![a-z])"
_PREFIXES = {"k": "(?:k|qu|ch)ilo", "M": "mega", "G": "giga"}
_NAMES_IN_WORDS = (
    *((rf"(?i){name}{_WATT}s?[ -]?{_HOURS}", f"{prefix}Wh") for prefix, name in _PREFIXES.items()),
    *((rf"(?i:{name}{_WATT})[a-z]*", f"{prefix}W") for prefix, name in _PREFIXES.items()),
    (r"(?i)киловатт\w?\b|кВт|千瓦|キロワット|킬로와트|كيلو ?وا[طت]|กิโลวัตต์|(?-i:\(KWT\))", "kW"),
    (r"(?i:мегаватт\w?\b)|МВт|兆瓦|千kW|メガワット|메가와트", "MW"), (r"ГВт", "GW"),
    (r"(?<=[kMG]W)(?i:[·*.-]?h(?:ou)?rs?| hours?\b(?! ?(?:end|begin|start|\d)))(?![a-z])", "h"),
    (r"(?<=W)(?:[时時]|[ ·*.-]?(?:ч(?:ас\w*)?|год))", "h"),
    (r"[万萬] ?kW", "万kW"), (r"(?<!\w)Вт[ ·*.-]?ч", "(Wh)"), (r"(?<=[,(\[]) ?Вт(?!\w)", "(W)"),
)  # fmt: skip
_OTHER_SPELLINGS = (
    (r"(?i)(?<![a-z])watt[ -]?(?:(h)our)?s?(?![a-z])", r"(W\1)"),
    (r"(?<![A-Za-z])([kKMG]) (Wh?)(?![A-Za-z])", r"\1\2"),
    (r"(?<![A-Za-z])Wh(?![A-Za-z])", "(Wh)"),
    (r"(?i)\b(in|en) (w)(?![a-z])", r"(W)"),
    (r"(?i)(load|demand|power|value|energy|consumption|forecast|actual|total|net)([kmg]wh?)(?![a-z])", r"\1 \2"),
    # A meter's channel such as KWHDEL, and the "million units" of South Asia.
    (r"(?i)(?<!万)([km]wh)(?!/h)", r" \1 "), (r"[(\[]MUs?[)\]]", "(GWh)"),
)  # fmt: skip


@lru_cache(maxsize=4096)
def words_of(heading: str) -> frozenset[str]:
    """ "GMTIntervalEnd", "gmt_interval_end" and "INTERVALENDTIME_GMT" all give gmt, interval and end."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", _without_accents(heading)).lower()
    run_together = r"(interval|period|hour|date|time|(?<!week))(start|end(?:ing)?|beginning)(time|date|)\b"
    parted = re.sub(rf"\b{run_together}", r"\1 \2 \3", parted.replace("_", " "))
    words = re.findall(r"[^\W\d]+", re.sub(r"\bas of\b", "asof", parted))
    return frozenset(part for word in words for part in split_joined(word, _JOINABLE))


def split_joined(word: str, known: frozenset[str]) -> tuple[str, ...]:
    """ "deliveryhour" as the fewest known words that make it up; the word itself if none do."""
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(word) + 1) if len(word) <= 40 and word not in known else ():
        if ways := [(*parts, word[start:end]) for start, parts in splits.items() if word[start:end] in known]:
            splits[end] = min(ways, key=len)
    return splits.get(len(word), (word,))


def plain_name(name: str) -> str:
    """A name without what people vary freely: case, spaces, underscores and the apostrophe that guards a cell."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("'")


def without_unit(heading: str) -> str:
    """ "North (MW)" and "north_mw" without the unit."""
    return re.sub(r"(?:[ _]in)?[ _,/]*[(\[]?\s*\0\s*[)\]]?", "", _UNIT.sub("\0", heading)).strip()


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit of power or energy and nothing else."""
    return cell in ("W", "Wh") or not without_unit(cell)


def with_unit_symbols(text: str) -> str:
    """ "кВт", "千瓦" and "kilovatios" as "kW"."""
    for pattern, symbol in _NAMES_IN_WORDS:
        text = re.sub(pattern, symbol, text)
    return text


def names_multiple(text: str) -> bool:
    """Whether a text names a size that `UNITS` lacks, as "(1000 kWh)" does."""
    return bool(_MULTIPLE.search(with_unit_symbols(text)))


def names_no_power(text: str) -> bool:
    """Whether a text names a share, a current or the like. "Load MW (% of peak)" is a share in spite of its MW."""
    text = _QUANTILE.sub("", text)
    return bool(_SHARE_OF.search(text) or (_NOT_WATTS.search(text) and not units_in(text)))


def units_in(text: str) -> set[str]:
    """The units of power or energy that a text names, as `UNITS` spells them."""
    spelt = {unit.lower(): unit for unit in UNITS}
    text = with_unit_symbols(text)
    for pattern, plain in _OTHER_SPELLINGS:
        text = re.sub(pattern, plain, text)
    return {
        spelt[found["unit"].lower() + ("h" if found["energy"] and not found["per_hour"] else "")]
        for found in _UNIT.finditer(text)
    }
