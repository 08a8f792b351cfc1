"""Who may hold which reserve product. An *award* is the MW of one product that one unit or store holds."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints, no_cells
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series


class Awards(NamedTuple):
    """The columns of `Dispatch.award_mw`, product by product."""

    product: Ints
    holder: Ints
    """A position among the units and then the stores."""
    names: tuple[tuple[str, str], ...]
    """The product's name and the holder's."""
    areas: Flags
    """(product, area): the areas that hold a product together."""
    covered: Flags
    """(product, unit): the units whose loss it must cover."""


@lru_cache(maxsize=8)
def plant_awards(plant: Plant) -> Awards:
    holders = [*(unit.name for unit in plant.units), *(store.name for store in plant.storage)]
    home = [plant.area_index(each.area) for group in (plant.units, plant.storage) for each in group]
    by_default = np.array([unit.profile is None for unit in plant.units] + [True] * len(plant.storage))
    areas = np.zeros((len(plant.reserves), len(plant.areas)), dtype=np.bool_)
    may_hold = np.zeros((len(plant.reserves), len(holders)), dtype=np.bool_)
    for index, reserve in enumerate(plant.reserves):
        areas[index] = [reserve.areas is None or area.name in reserve.areas for area in plant.areas]
        may_hold[index] = np.isin(holders, reserve.holders) if reserve.holders else areas[index, home] & by_default
    product, holder = may_hold.nonzero()
    names = tuple((plant.reserves[p].name, holders[h]) for p, h in zip(product, holder, strict=True))
    covers = np.array([reserve.cover_largest_unit for reserve in plant.reserves], dtype=np.bool_)
    return Awards(product, holder, names, areas, areas[:, home[: len(plant.units)]] & covers[:, None])


def requirements_mw(plant: Plant, series: Series) -> Floats:
    """(period, product): what is required whichever units run."""
    if not plant.reserves:
        return no_cells()
    required_mw = np.zeros((len(series.horizon), len(plant.reserves)))
    for index, reserve in enumerate(plant.reserves):
        if reserve.profile:
            required_mw[:, index] = series.profiles_mw[reserve.profile]
        elif reserve.share is not None:
            areas = [area.name for area in plant.areas if reserve.areas is None or area.name in reserve.areas]
            required_mw[:, index] = reserve.share * sum(series.load_mw[area] for area in areas)
        else:
            required_mw[:, index] = reserve.mw or 0.0
    return np.maximum(required_mw, 0.0)
