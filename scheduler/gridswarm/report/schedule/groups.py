"""The layers of a stack. They depend on the plant alone, so a unit keeps its colour from run to run."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridswarm.check.costs import CostPieces
from gridswarm.formats.wording import counted
from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Unit
from gridswarm.report import words
from gridswarm.report.palette import COST_BANDS, PAINTS, Paint, paints

MOST_FUELS = 12
_PROFILED = "Weather-dependent"


@dataclass(frozen=True)
class Group:
    name: str
    paint: Paint
    units: Ints


def unit_groups(problem: Problem) -> list[Group]:
    """One for each unit while colours last, then one for each fuel or band of cost; from the bottom of a stack up."""
    plant = problem.plant
    if not plant.units:
        return []
    price = _full_load_price(plant, problem.fuel_prices)
    if len(plant.units) <= len(PAINTS):
        members = {unit.name: [index] for index, unit in enumerate(plant.units)}
    else:
        members = _by_fuel(plant)
    unnamed = np.array(members.pop("", []), dtype=np.int64)
    firsts = [plant.units[units[0]] for units in members.values()]
    descriptions = [f"{name} {unit.fuel} {unit.profile}" for name, unit in zip(members, firsts, strict=True)]
    groups = [
        Group(name, paint, np.array(units))
        for (name, units), paint in zip(members.items(), paints(descriptions), strict=True)
    ]
    groups += _cost_bands(unnamed, price, plant.currency)
    profiled = np.array([unit.profile is not None for unit in plant.units])
    # What follows the weather goes on top, where it does not make steady units look unsteady.
    return sorted(groups, key=lambda group: (bool(profiled[group.units].all()), float(np.median(price[group.units]))))


def fuel_names(unit: Unit) -> list[str]:
    """By the ledger's fuel index; empty text where the plant file names none."""
    return [fuel.name for fuel in unit.fuels] if unit.fuels else [unit.fuel or ""]


def _full_load_price(plant: Plant, fuel_prices: Floats) -> Floats:
    max_mw = np.array([unit.max_mw for unit in plant.units])
    rate = CostPieces(plant.units, plant.fuels).rates(max_mw[None], fuel_prices.mean(axis=0, keepdims=True))[0][0]
    price: Floats = rate / np.maximum(max_mw, 1e-9)
    return price


def _by_fuel(plant: Plant) -> dict[str, list[int]]:
    """Units under empty text are left to the cost bands."""
    labels = [" / ".join(sorted(set(fuel_names(unit)))) for unit in plant.units]
    one_fuel = len({label for label, unit in zip(labels, plant.units, strict=True) if not unit.profile}) == 1
    members: dict[str, list[int]] = defaultdict(list)
    for index, (label, unit) in enumerate(zip(labels, plant.units, strict=True)):
        members[label or _PROFILED if unit.profile else "" if one_fuel else label].append(index)
    by_size = sorted(filter(None, members), key=lambda label: -sum(plant.units[i].max_mw for i in members[label]))
    if len(by_size) > MOST_FUELS:
        members["Other fuels"] = [index for label in by_size[MOST_FUELS - 1 :] for index in members.pop(label)]
    return members


def _cost_bands(units: Ints, price: Floats, currency: str) -> list[Group]:
    bands = np.array_split(units[np.argsort(price[units], kind="stable")], len(COST_BANDS))
    groups = []
    for band, paint in zip(bands, COST_BANDS, strict=True):
        if len(band):
            prices = " to ".join(dict.fromkeys(words.number(price[unit]) for unit in band[[0, -1]]))
            groups.append(Group(f"{counted(len(band), 'unit')} at {prices} {currency}/MWh", paint, band))
    return groups
