"""A table's power, ramps and times in the plant file's units of measure."""

import re

import numpy as np

from gridswarm.formats.importers.unit_table import UnitTable
from gridswarm.formats.load.cells.headings import names_multiple, with_unit_symbols
from gridswarm.model.arrays import Floats

_PER_HOUR = {"half": 2, "h": 1, "std": 1, "stunde": 1, "min": 60, "m": 60, "sec": 3600, "s": 3600}
_SHARE = re.compile(r"^(?:p\.?u|share|fraction|/unit)")
_PERCENT = re.compile(r"%|^(?:pct|percent)")
_POWER_IN_TEXT = re.compile(r"(?<![/\w])(?<!per )(?<!/ )(?:万?[kK]W|MW|GW|(?<=in )W|(?i:kilowatts?|watts))(?![\w/])")
_LARGE_UNIT_MW = 1000
_LARGEST_USUAL_UNIT_MW = 5000
_SLOWEST_H = 24


def power_mw(units: UnitTable, key: str, max_mw: Floats | None = None) -> Floats:
    values, measure = units.numbers(key), units.measures[key]
    if _PERCENT.search(measure) and max_mw is not None:
        return _shares(units, key, values) * max_mw
    if _SHARE.match(measure) and max_mw is not None:
        if (values > 1).any() and not key.startswith("ramp"):
            raise units.refusal(key, f"has shares above 1. Pass {units.unit_option(key, '%', 'MW')}")
        return values * max_mw
    _refuse_other_measures(units, key)
    if np.isnan(values).all():
        return values
    named = _mw_per_unit(measure)
    if max_mw is not None and named in (None, 1) and not key.startswith("ramp"):
        _question_shares(units, key, values, max_mw, bool(named))
    # A column that names no unit is in that of the maximum, or else in the one named around the table.
    factor = named or _mw_per_unit(units.measures["max_mw"]) or _mw_per_unit(_unit_around(units, key))
    if factor and factor != 1 and not named:
        units.warn(key, f"names no unit, and was read like the rest: 1 is {factor:g} MW. If not, pass --unit")
    if not factor and max_mw is None and np.nanmedian(values) > _LARGEST_USUAL_UNIT_MW:
        size = f"names no unit, and {np.nanmedian(values):,g} MW is more than any generator makes"
        raise units.refusal(key, f"{size}. Pass {units.unit_option(key, 'kW', 'W', 'MW')}")
    if not factor and max_mw is None and np.nanmedian(values) > _LARGE_UNIT_MW:
        units.warn(key, f"names no unit, and was read as MW. If it is in kW, pass {units.unit_option(key, 'kW')}")
    return values * (factor or 1)


def _refuse_other_measures(units: UnitTable, key: str) -> None:
    measure = units.measures[key]
    if "va" in measure:
        like = measure.replace("kva", "kW") if "kva" in measure else measure.replace("mva", "MW")
        remedy = f"Multiply it by the power factor, or pass {units.unit_option(key, like)} to take that as 1"
        remedy = remedy if re.match(r"[km]va(?!r)", measure) else "Convert it"
    elif _PERCENT.search(measure) or _SHARE.match(measure):
        remedy = "Multiply it, and every other column on the same base, by that base, and head them MW"
        remedy += f". If it is in MW already, pass {units.unit_option(key, 'MW')}" * ("mw" in measure)
    elif key in units.columns and not units.is_given(key) and names_multiple(units.table.headings[units.columns[key]]):
        remedy = f"Convert it, or if it comes to MW, as 1000 kW does, pass {units.unit_option(key, 'MW')}"
    else:
        return
    raise units.refusal(key, f"is not in MW, kW or GW. {remedy}")


def _mw_per_unit(measure: str) -> float | None:
    if "万kw" in measure.lower():
        return 10.0
    found = re.search(r"(?:(k)(?:ilo)?|(m)(?:ega)?|(g)(?:iga)?)w|^w(?:$|/|att)", measure.lower())
    return None if not found else 1e-3 if found[1] else 1.0 if found[2] else 1e3 if found[3] else 1e-6


def _unit_around(units: UnitTable, key: str) -> str:
    """The unit of power that the titles and notes name. The 600 MW of "Riverside, 600 MW" is no such statement."""
    text = re.sub(r"\d ?[kMG]W", "", with_unit_symbols(" ".join([*units.table.titles, *units.table.footnotes])))
    found = sorted(set(_POWER_IN_TEXT.findall(text)))
    if len({_mw_per_unit(unit) for unit in found}) > 1:
        raise units.refusal(
            key, f"names no unit, and the text around it names several. Pass {units.unit_option(key, *found)}"
        )
    return min(found, default="")


def _question_shares(units: UnitTable, key: str, mw: Floats, max_mw: Floats, named: bool) -> None:
    """Minimums that are mostly at most 1 MW, for units many times as large, are probably shares of the maximum."""
    known = (mw > 0) & (max_mw > 0)
    small = known & (mw <= 1)
    mixed = bool((mw > 1).any())
    if units.is_given(key) or not (mw[known] < 1).any() or 2 * small.sum() < known.sum():
        return
    if np.median(mw[small] / max_mw[small]) > (0.01 if mixed else 0.05):
        return
    row = int(np.argmax(np.where(small, max_mw, 0)))
    problem = f"has {mw[row]:g} for a unit of {max_mw[row]:g} MW, which looks like a share of the maximum"
    if mixed:
        units.warn(key, f"{problem}. It was read as MW, like the larger values; if it is a share, write it in MW")
        return
    if not named:
        raise units.refusal(key, f"{problem}. Pass {units.unit_option(key, 'share', 'MW')}")
    units.warn(key, f"{problem}. It was read as MW; if it is a share, pass {units.unit_option(key, 'share')}")


def _shares(units: UnitTable, key: str, values: Floats) -> Floats:
    """A workbook stores a cell shown as 40% as 0.4. In text, a ramp of 0.4 is that of a slow unit."""
    signed = any("%" in cell for cell in units.texts(key))
    typed_ramp = key.startswith("ramp") and units.table.separator is not None
    if signed or typed_ramp or units.is_given(key) or not ((values > 0) & (values < 1)).any() or (values > 1).any():
        return values / 100
    largest = float(np.nanmax(values))
    units.remarks.warnings.append(
        f"In {units.heading(key)}, {largest:g} was read as {largest:.0%}. If it is {largest:g}%, pass "
        f"{units.unit_option(key, units.measures[key])}."
    )
    return values


def ramp_mw_per_h(units: UnitTable, key: str, max_mw: Floats) -> Floats:
    mw = power_mw(units, key, max_mw)
    if np.isnan(mw).all():
        return mw
    measure, moves = units.measures[key], (mw > 0) & (max_mw > 0)
    if (mw == 0).any():
        line = units.table.line(int(np.argmax(mw == 0)))
        units.warn(key, f"has 0 on line {line}, so that unit cannot move. For no limit, leave the cell empty")
    of_maximum = "%" if _PERCENT.search(measure) else "share" if _SHARE.match(measure) else ""
    if per := re.search(r"/(\d*)-?(half|h|std|stunde|min|m$|sec|s(?=$|up|down))", measure):
        mw = mw * _PER_HOUR[per[2]] / (int(per[1][:6] or 1) or 1)
        if moves.any() and not units.is_given(key) and (span_h := np.median(max_mw[moves] / mw[moves])) > _SLOWEST_H:
            instead = units.unit_option(key, "share/min")
            units.warn(
                key, f"takes a unit {span_h:,.0f} hours to reach its maximum. For shares of that, pass {instead}"
            )
        return mw
    # 0.5 may be that many MW, or half of the maximum.
    like_shares = not of_maximum and not measure and np.nanmax(mw) <= 1
    if like_shares or not (mw >= 0.1 * max_mw)[moves].all():
        sizes = [of_maximum] if of_maximum else ["share", "MW"] if like_shares else ["MW", "%"]
        choices = units.unit_option(key, *(f"{size}/{time}" for size in sizes for time in ("min", "h")))
        raise units.refusal(
            key,
            f"may be per minute or per hour, in MW or as a share of the maximum. Pass {choices}. If it is no ramp, "
            f"leave it out with --column '{key}='",
        )
    units.warn(key, f"was read as per hour. If it is not, pass {units.unit_option(key, (of_maximum or 'MW') + '/min')}")
    return mw


def hours(units: UnitTable, key: str) -> Floats:
    values, measure = units.numbers(key), units.measures[key]
    if not measure and key.startswith("min_") and (values > 0).any():
        positive = values[values > 0]
        if positive.min() >= 15 and not (positive % 15).any():
            units.warn(key, f"was read as hours. If it is in minutes, pass {units.unit_option(key, 'min')}")
    if re.fullmatch(r"s|secs?|seconds", measure):
        return values / 3600
    return values / 60 if "min" in measure else values * 24 if "day" in measure or measure == "d" else values
