"""What a schedule burns, by fuel."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.plant import Plant
from gridswarm.model.schedule import Ledger


def fuel_use(plant: Plant, ledger: Ledger) -> Floats:
    """(fuel, period, unit), in each fuel's measure, with what starts burn."""
    used = np.zeros((len(plant.fuels), *ledger.fuel_used.shape))
    position = {fuel.name: index for index, fuel in enumerate(plant.fuels)}
    for index, unit in enumerate(plant.units):
        for rank, name in enumerate([entry.name for entry in unit.fuels] if unit.fuels else [unit.fuel]):
            if name in position:
                used[position[name], :, index] += ledger.fuel_used[:, index] * (ledger.fuel_index[:, index] == rank)
        if (name := unit.start_fuel_name) in position:
            used[position[name], :, index] += ledger.start_fuel[:, index]
    return used
