"""What engineers call the columns of a table of units."""

import re
import unicodedata
from functools import lru_cache

from gridswarm.formats.load.cells.headings import split_joined, with_unit_symbols, words_of

# Earlier phrases win where two columns claim one key, as "Unit name" does over "No.".
_PHRASES = {
    "name": "name|generator name|gen name|gen uid|unit|units|generator|gen|id|generator id|gen id|machine|set|tag|"
    "generating unit|block|plant name|plant|"
    "station|power plant|power station|no|number|nr|einheit|kraftwerk|unidad|nombre|nom|groupe",
    "area": "area|zone|region|area name|gebiet",
    "min_mw": "min|pmin|pgmin|min stable|min stable level|msg|msl|technical min|min technical|lower|low|lsl|eco min|"
    "economic min|min capacity|min operating|mindestleistung|mindestlast",
    "max_mw": "max|pmax|pgmax|max capacity|net capacity|capacity|upper|high|hsl|eco max|economic max|rating|rated|"
    "rated capacity|installed capacity|installed|nameplate|nameplate capacity|size|max operating|"
    "power|pnom|nominal|nennleistung|maxleistung",
    "ramp": "ramp|ramping|max ramp|ramp up down|gradient|rampe",
    "ramp_up": "ramp up|rampup|max ramp up|ur|ru|run up|loading",
    "ramp_down": "ramp down|rampdown|ramp dn|max ramp down|dr|rd|run down|deloading",
    "initial_mw": "initial|p0|pinit|current|present|now|starting|actual",
    "fixed": "fixed|fixed cost|no load|no load cost|noload cost|noload|constant|constant cost|c0|a0|idle cost|"
    "hourly cost|no load heat",
    "linear": "linear|linear cost|c1|a1|incremental cost|marginal cost|variable cost|energy cost|running cost|srmc|"
    "operating cost|production cost|energy price|offer price|cost|price|marginal|var cost|incr cost|"
    "variable kosten|grenzkosten",
    "quadratic": "quadratic|quadratic cost|quad|quad cost|c2|a2",
    "a": "a|ai|cost a|alpha|α",
    "b": "b|bi|cost b|beta|β",
    "c": "c|ci|cost c|gamma|γ",
    "d": "d|di",
    "e": "e|ei",
    "f": "f|fi",
    "valve_amplitude": "valve amplitude|valve e|valve point e",
    "valve_frequency": "valve frequency|valve f|valve point f",
    "heat_rate": "incremental heat|heat|heatrate|net heat|average heat|avg heat|full load heat|hr",
    "efficiency": "efficiency|net efficiency|thermal efficiency|eff|wirkungsgrad",
    "fuel_price": "fuel price|fuel cost|gas price|diesel price|oil price|fuel oil price|hfo price|"
    "brennstoffpreis|gaspreis",
    "consumption": "sfoc|sfc|bsfc|fuel consumption|consumption|fuel use|specific fuel consumption",
    **{f"consumption_{percent}": f"consumption {percent}" for percent in (25, 50, 75, 100)},
    "density": "density|fuel density",
    "variable_cost": "vom|vo m|variable o m|var o m|variable om|var om|variable o m cost|vom cost|o m|o m cost",
    "fuel": "fuel|fuel type|primary fuel|brennstoff",
    "start_cost": "start cost|startup cost|start up cost|starting cost|startup|start up|start|su cost|cold start cost|"
    "cold start|startkosten",
    "hot_start_cost": "hot start cost|hot start|hot startup cost|hot start up cost",
    "cold_after_h": "cold start time|cold after",
    "min_up_h": "min up|min up time|min uptime|mut|min run time|min run|min runtime|min on|min on time|up time",
    "min_down_h": "min down|min down time|min downtime|mdt|min off|min off time|down time|min stop|min stop time",
    "initial_h": "initial status|initial state|initial time",
    "initial_on_h": "initial on",
    "initial_off_h": "initial off",
    "must_run": "must run|mustrun",
    "in_service": "in service|status|available|active",
    "prohibited_mw": "prohibited|prohibited zones|prohibited zone|prohibited operating zones|forbidden zones|poz|"
    "forbidden zone|rough zone|rough zones",
    "profile": "profile",
}
KEYS = tuple(_PHRASES)

_SYNONYMS = {"minimum": "min", "maximum": "max", "costs": "cost", "init": "initial", "cap": "capacity"}
_FILLERS = words_of(
    "p pg output power generation gen load limit rate level coefficient coeff coef term unit of in hours"
)
_LETTERS = frozenset("abcdef")
_MEASURE = re.compile(
    r"[(\[].*|(?:(?<![a-z])k)?[$€£₹¥%].*|(?<= )(?:p|pence|paise|ct|cents?|¢) ?/ ?(?:[km]wh|l|kg).*|"
    r"(?<= )k?g ?/ ?(?:l|[cd]?m[3³])\b.*|"
    r"(?:/ ?)?(?<![a-z])(?:万?[kmg]wh?|(?-i:W)$|watts?|p\.?u|pct|percent|"
    r"usd|eur|gbp|inr|rs|[a-z]*btu|[gmk]j|kcal|per)(?![a-z]).*|"
    r"/ ?(?:h|hr|hour|min|minute)\b.*|(?<=[ _,])(?:h|hrs?|hours?|minutes|mins|days|(?<=time.)min)\W*$",
    re.IGNORECASE,
)


_JOINABLE = frozenset(
    word for word in {*re.findall(r"[a-z]+", " ".join(_PHRASES.values())), *_SYNONYMS, *_FILLERS} if len(word) > 2
) | {"up", "on", "no"}
_WORD_BREAK = re.compile(
    r"(?<=[a-z]{2})(?=kW)|(?<=[a-z]{2})(?<![a-z]k)(?=[A-Z])(?!Btu|BTU)|"
    r"(?<=[A-Z][a-z])(?=[A-Z][a-z])|(?<=[a-z]k)(?=[A-VX-Z])|"
    r"(?<=[A-Z]{2})(?=[Pp]er)|(?<=Up|On|Dn)(?=[A-Z])|(?i:(?<=max|min|ity|put|wer|ing)(?=[kmg]w(?![a-z])))"
)


def _parted(heading: str) -> str:
    """ "RampUpRate" and "MaxKW" with spaces between their words, and units of power as symbols."""
    return _WORD_BREAK.sub(" ", with_unit_symbols(heading[:200]))


def _words(text: str) -> frozenset[str]:
    found = re.findall(r"[^\W_]+", _parted(unicodedata.normalize("NFKC", text)).lower())
    words = frozenset(_SYNONYMS.get(part, part) for word in found for part in split_joined(word, _JOINABLE))
    # "No load" is a cost, where "min load" is just the minimum.
    return words - (_FILLERS - {"load"} if "no" in words else _FILLERS) or words


_FUEL_WORDS = _words("fuel gas coal oil price cost delivered avg average")
_MONEY = "(?i)(?:[$€£₹¥]|usd|eur|gbp|inr|rs)"
_PRICE_OF_HEAT = re.compile(rf"{_MONEY}[ _]?(?:/|per)[ _]?(?:mm?btu|gj|gcal|therm)")
AMOUNT = r"kg|g|t|mt|tonnes?|tons?|l|lt|ltrs?|lit(?:re|er)s?|[ns]?m[3³]|gal(?:lons?)?"
FUEL_RATE = re.compile(rf"(?i)(?<![a-z])({AMOUNT})[ _]?(?:/|per)[ _]?([km]wh|h(?:rs?|our)?)e?(?![a-z])")
_PER_AMOUNT = re.compile(rf"(?i)(?:/|per)[ _]?(?:{AMOUNT})(?![a-z])")
# Without money per MWh, "Maintenance" may as well be a date or an interval.
_MONEY_PER_ENERGY = re.compile(rf"{_MONEY}[ _]?(?:/|per)[ _]?[mk]wh")
_UPKEEP = {_words(phrase) for phrase in ("maintenance", "maint", "non fuel", "wartung", "wartungskosten")}
_CONSUMPTION_WORDS = words_of(
    "sfoc sfc bsfc specific fuel oil diesel hfo gas consumption cons use usage burn rate at in of load full half "
    "rated mcr pct percent avg average verbrauch kraftstoffverbrauch bei last consumo consommation"
)
_MEANINGS = {
    _words(phrase): (key, rank)
    for key, phrases in _PHRASES.items()
    for rank, phrase in reversed(list(enumerate(phrases.split("|"))))
}


def measure_of(heading: str) -> str:
    """The part of a heading that gives its unit of measure."""
    found = _MEASURE.search(_parted(heading))
    return found[0] if found else ""


def _consumption_key(heading: str) -> str | None:
    """ "SFOC at 75% load (g/kWh)" is consumption_75. Emissions and lubricants are in g/kWh too."""
    words = words_of(FUEL_RATE.sub(" ", heading))
    if not (FUEL_RATE.search(heading) or words & words_of("sfoc sfc bsfc")) or not words <= _CONSUMPTION_WORDS:
        return None
    if part := re.search(r"([1-4])/([24])", heading):
        return f"consumption_{100 * int(part[1]) // int(part[2])}"
    if percent := re.search(r"(?<![\d.])(\d{1,3})(?: ?(?:%|pct|percent)|(?![\d./]))", FUEL_RATE.sub(" ", heading)):
        return f"consumption_{int(percent[1])}"
    return "consumption_50" if "half" in words else "consumption"


@lru_cache(maxsize=1024)
def meaning_of(heading: str) -> tuple[str, int] | None:
    """The key that a heading stands for, and how far down the list of its names it is."""
    if key := _consumption_key(heading[:200]):
        return key, 0
    heading = re.sub(r"(?i)^p[ _]nom\b", "pnom", _parted(heading))
    if re.fullmatch(rf"{_MONEY} ?(?:/|per) ?[mk]wh", heading):
        return _MEANINGS[_words("cost")]
    if _PRICE_OF_HEAT.search(heading) and _words(heading.removesuffix(measure_of(heading))) <= _FUEL_WORDS:
        return _MEANINGS[_words("fuel price")]
    # As in "Ramp (MW/min) Up" from a heading of two rows, "min_mw", "Fixed cost a" and "MW max".
    outside, before = _words(re.sub(r"[(\[].*?[)\]]", " ", heading)), _words(heading.removesuffix(measure_of(heading)))
    meaning = next(filter(None, map(_MEANINGS.get, (outside, before, before - _LETTERS, outside - {"mw", "kw"}))), None)
    if meaning and meaning[0] == "fuel" and re.search(r"(?i)(?:/|per) ?[mk]wh", measure_of(heading)):
        return _MEANINGS[_words("fuel price")] if re.search(_MONEY, heading) else None
    if before == {"price"} and _PER_AMOUNT.search(heading):
        return _MEANINGS[_words("fuel price")]
    if not meaning and before - {"cost", "variable"} in _UPKEEP and _MONEY_PER_ENERGY.search(heading):
        return _MEANINGS[_words("o m cost")]
    per_hour = re.fullmatch(r"(?i)[^w]*(?:/|per)[ _]?h(?:r|our)?\W*", measure_of(heading))
    return _MEANINGS[_words("fixed")] if meaning and meaning[0] == "linear" and per_hour else meaning
