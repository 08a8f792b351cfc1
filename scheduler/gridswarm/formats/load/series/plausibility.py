"""Questions power that is implausible for its unit. These checks are for MW alone, never for other series."""

import re

import numpy as np

from gridswarm.formats.load.cells.headings import units_in
from gridswarm.formats.load.options import LoadOptions
from gridswarm.formats.load.result import Load
from gridswarm.model.errors import InputError
from gridswarm.model.plant import Plant

# A wrong prefix is a factor of 1,000, and a plant's usual load is well over a fifth of its capacity.
_FAR = 200
_LARGEST_GRID_MW = 1_500_000


def doubts(load: Load, plant: Plant | None, options: LoadOptions, unit_named: bool, partial: bool) -> list[str]:
    """Warnings about the load's size. Where MW was only assumed, an implausible load is refused instead."""
    warnings = _running_totals(load)
    if options.unit:
        return warnings
    warnings += [] if unit_named else [*_other_unit_in_name(load), *_profiles_like_shares(load, plant)]
    if not (options.scale or options.peak) and (problem := _implausible_load(load, plant, partial)):
        if not unit_named:
            raise InputError(f"{load.source} names no unit. Read as MW, {problem} If it is MW, pass --unit MW.")
        warnings.append(f"{load.source}: in the unit that it names, {problem}")
    return warnings


def _implausible_load(load: Load, plant: Plant | None, partial: bool) -> str | None:
    total_mw = np.abs(np.sum([*load.newest.load_mw.values()], axis=0)).ravel()
    total_mw = total_mw[total_mw > 0]
    if not len(total_mw):
        return None
    usual_mw, capacity_mw = float(np.median(total_mw)), _capacity_mw(plant)
    size = f"the load is about {usual_mw:,.{0 if usual_mw >= 100 else 3}f} MW"
    against = f"{size}, for a plant of {capacity_mw:,.10g} MW."
    if capacity_mw and usual_mw > _FAR * capacity_mw:
        return f"{against} Pass --unit kW or --unit W, or fit it to the plant with --peak MW."
    if not capacity_mw and usual_mw > _LARGEST_GRID_MW:
        return f"{size}, more than any grid's. Pass --unit kW or --unit W."
    # A few round numbers are somebody's trial of a low load, and no measurement.
    if not partial and total_mw.max() < capacity_mw / _FAR and len(np.unique(total_mw[total_mw % 1 > 0])) > 2:
        return f"{against} Pass --unit GW, or --peak MW if the values are shares of a peak."
    return None


def _running_totals(load: Load) -> list[str]:
    """No load rises by uneven steps for a whole day and never falls. Even steps are somebody's trial of a ramp."""
    for mw in load.newest.load_mw.values() if load.newest.horizon.hours.sum() >= 24 else ():
        rises_mw = np.diff(mw[~np.isnan(mw)])
        if (rises_mw >= 0).all() and len(np.unique(rises_mw.round(9))) > 10:
            return [
                f"{load.source}: the load never falls, like a meter's running total. If it is one, write the "
                "difference between each reading and the next in its place."
            ]
    return []


def _capacity_mw(plant: Plant | None) -> float:
    """0 where the units' sizes say little: without a plant, with imports, or with only wind and sun."""
    if plant is None or plant.imports or all(unit.profile for unit in plant.units):
        return 0.0
    return sum(unit.max_mw for unit in plant.units) + sum(store.discharge_mw for store in plant.storage)


def _profiles_like_shares(load: Load, plant: Plant | None) -> list[str]:
    """Only a warning, and only for half a day or more: a calm or a night also gives small values."""
    warnings = []
    for unit in plant.units if plant and load.newest.horizon.hours.sum() >= 12 else ():
        mw = load.newest.profiles_mw.get(unit.profile or "")
        if mw is not None and unit.max_mw >= 10 and 0.1 < np.nan_to_num(mw).max() <= 1:
            warnings.append(
                f"{load.source}: the profile {unit.profile!r} never passes 1 MW, for a unit of {unit.max_mw:g} MW. "
                "If it holds shares of the capacity, multiply them by it: profiles are in MW."
            )
    return warnings[:3]


def _other_unit_in_name(load: Load) -> list[str]:
    name = re.split(r"[/\\]", load.source)[-1]
    return [
        f"{load.source} was read as MW, although its name says {unit}. If that is its unit, pass --unit {unit}."
        for unit in sorted(units_in(name) - {"MW"})
    ]
