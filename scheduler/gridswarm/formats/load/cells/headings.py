"""What a column's heading says about it."""

import re
import unicodedata
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _words("year yyyy yr jahr annee ano anno jaar 年")
MONTH = _words("month mm mo monat mois mes mese maand 月")
DAY = _words("day dd tag jour dia giorno dag 日")
HOUR = _words("hour hours hr hrs h he hb hh hourending stunde std heure heures hora ora uur timme godzina godz 時")
MINUTE = _words("minute minutes min minuto")
PERIOD = _words("period periods periode periodo sp interval block slot ptu isp mtu quarter q qh halfhour step t")
DATE = _words("date datum fecha data dato dt settlementdate 日付 年月日") | DAY
TIME = _words("time timestamp datetime stamp ts epoch unix zeit uhrzeit zeitstempel tid tijd 時刻 日時")
ANY_TIME = YEAR | MONTH | HOUR | PERIOD | DATE | TIME

START = _words("start starting starts begin beginning from hb von beginn anfang debut inicio inizio desde fra van")
END = _words("end ending ends ended to until he bis ende fin fim fine hasta til tot")
ISSUED = _words("issued issue published publish publication evaluated vintage asof run")
BOOKKEEPING = _words("created changed lastchanged updated modified retrieved downloaded exported")
AREA = _words("area zone region")
COUNTER = _words("id index idx no nr row unnamed")
LOAD = _words("load demand consumption last verbrauch consommation demanda carga consumo carico")
FORECAST = _words("forecast forecasted predicted prognose prevision prevista actual")
NOT_POWER = _words("price temperature temp rrp lmp cost eur usd gbp humidity frequency hz mvar kvar percent pu")
SUMMARY = _words(
    "total totals subtotal sum average avg mean max maximum min minimum peak count summe gesamt mittelwert "
    "somme moyenne suma totale media 合計"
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


@lru_cache(maxsize=4096)
def words_of(heading: str) -> frozenset[str]:
    """ "GMTIntervalEnd", "gmt_interval_end" and "INTERVALENDTIME_GMT" all give gmt, interval and end."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).lower()
    run_together = r"(interval|period|hour|date|time|(?<!week))(start|end(?:ing)?|beginning)(time|date|)\b"
    parted = re.sub(rf"\b{run_together}", r"\1 \2 \3", parted.replace("_", " "))
    return frozenset(re.findall(r"[^\W\d]+", re.sub(r"\bas of\b", "asof", parted)))


def plain_name(name: str) -> str:
    """A name without what people vary freely: case, spaces, underscores and the apostrophe that guards a cell."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("'")


def without_unit(heading: str) -> str:
    """ "North (MW)" and "north_mw" without the unit."""
    return re.sub(r"(?:[ _]in)?[ _,/]*[(\[]?\s*\0\s*[)\]]?", "", _UNIT.sub("\0", heading)).strip()


def units_in(text: str) -> set[str]:
    """The units of power or energy that a text names, as `UNITS` spells them."""
    spelt = {unit.lower(): unit for unit in UNITS}
    text = re.sub(r"(?i)(k|m|g)(?:ilo|ega|iga)watt[ -]?(?:(h)our)?s?", r"\1W\2", text)
    for cyrillic, latin in (("кВт", "kW"), ("МВт", "MW"), ("ГВт", "GW")):
        text = re.sub(rf"{cyrillic}[ ·*.-]?(?:ч|год)", f"{latin}h", text).replace(cyrillic, latin)
    return {
        spelt[found["unit"].lower() + ("h" if found["energy"] and not found["per_hour"] else "")]
        for found in _UNIT.finditer(text)
    }
