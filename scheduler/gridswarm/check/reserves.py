"""The rules for reserve products: what a unit or a store may hold, and what each product requires."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridswarm.check.storage import least_level_mwh
from gridswarm.check.units import Running
from gridswarm.check.verdict import Violation, exceeding, flagged
from gridswarm.model.arrays import Floats, no_cells
from gridswarm.model.awards import plant_awards
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.schedule import Dispatch


class Limit(NamedTuple):
    """For each holder, its awards times their products' weights add up to at most `most`."""

    weight: Floats
    """(product, holder)."""
    most: Floats
    """(period, holder)."""
    wording: str
    counts_own: bool = False
    """The area's own reserve counts too."""


class Held(NamedTuple):
    required_mw: Floats
    short_mw: Floats
    """Both (period, product)."""
    own_mw: Floats
    """(period, unit): what is left for the area's own reserve."""
    violations: list[Violation]


def check_reserves(running: Running, dispatch: Dispatch, level_mwh: Floats) -> Held:
    problem, plant, units = running.problem, running.problem.plant, running.mw.shape[1]
    if not plant.reserves:
        none = no_cells()
        return Held(none, none, running.reserve_mw() if problem.reserve_mw.any() else np.zeros(running.mw.shape), [])
    awards, names = plant_awards(plant), [*running.ratings.names, *(store.name for store in plant.storage)]
    if dispatch.award_mw.shape != (shape := (len(running.mw), len(awards.names))):
        raise ValueError(f"the dispatch has awards of shape {dispatch.award_mw.shape}, not {shape}")
    holders, finite = [holder for _, holder in awards.names], np.isfinite(dispatch.award_mw)
    found = flagged(~finite, np.full(shape, np.inf), holders, "not_finite", "has no finite reserve")
    found += exceeding(-dispatch.award_mw, holders, "award", "holds {} MW less than no reserve")
    held_mw = np.zeros((len(running.mw), len(plant.reserves), len(names)))
    held_mw[:, awards.product, awards.holder] = np.where(finite, dispatch.award_mw, 0.0)

    own_mw = running.reserve_mw()
    for limit in holder_limits(running, dispatch.storage_mw, level_mwh):
        left = limit.most - (held_mw * limit.weight).sum(axis=1)
        found += exceeding(-left, names, "award", limit.wording)
        if limit.counts_own:
            own_mw = np.minimum(own_mw, np.maximum(left[:, :units], 0.0))
    # The loss of a unit takes away its output and what it held.
    lost_mw = (running.mw[:, None] + held_mw[:, :, :units]) * awards.covered
    required_mw = np.maximum(problem.required_mw, lost_mw.max(axis=2, initial=0.0))
    short_mw = required_mw - held_mw.sum(axis=2)
    found += exceeding(short_mw, [reserve.name for reserve in plant.reserves], "product", "is {} MW short")
    return Held(required_mw, np.where(short_mw > TOLERANCE_MW, short_mw, 0.0), own_mw, found)


def holder_limits(running: Running, storage_mw: Floats, level_mwh: Floats) -> Iterator[Limit]:
    problem, ratings, plant = running.problem, running.ratings, running.problem.plant
    stores, units = plant.storage, running.mw.shape[1]
    minutes = np.array([reserve.minutes for reserve in plant.reserves])
    sustain_h = np.array([reserve.sustain_minutes / 60 for reserve in plant.reserves])
    ends_mwh = np.array([np.vstack([problem.initial.level_mwh, level_mwh[:-1]]), level_mwh])

    def by_holder(of_units: Floats | float, of_stores: Floats | float) -> Floats:
        values = np.zeros((len(running.mw), units + len(stores)))
        values[:, :units], values[:, units:] = of_units, of_stores
        return np.maximum(values, 0.0)

    for direction in dict.fromkeys(reserve.direction for reserve in plant.reserves):
        up, same_way = direction == "up", np.array([each.direction == direction for each in plant.reserves])
        fastest_mw = np.minimum([s.discharge_mw if up else s.charge_mw for s in stores], problem.storage_limit_mw)
        room_mw = (problem.max_mw - running.mw if up else running.mw - problem.min_mw) * running.on
        yield Limit(
            same_way[:, None] * np.ones(units + len(stores)),
            by_holder(room_mw, fastest_mw - storage_mw if up else fastest_mw + storage_mw),
            f"holds {{}} MW more {direction}ward reserve than it has room for",
            counts_own=up,
        )
        own_minutes = plant.reserve_minutes if up and not plant.reserve_shares_ramp else np.inf
        ramp_mw_per_h = ratings.ramp_up_mw_per_h if up else ratings.ramp_down_mw_per_h
        for within in sorted({*minutes[same_way].tolist(), own_minutes} - {0.0, np.inf}):
            yield Limit(
                (same_way & (minutes <= within))[:, None] * np.ones(units + len(stores)),
                by_holder(ramp_mw_per_h * within / 60, np.inf),
                f"holds {{}} MW more {direction}ward reserve than it ramps in {within:g} minutes",
                counts_own=own_minutes <= within,
            )
        if stores:
            mwh_per_mwh = [1 / s.discharge_efficiency if up else s.charge_efficiency for s in stores]
            # A store with inflow spills what does not fit, so it never passes its capacity.
            capacity_mwh = np.array([np.inf if store.inflow_profile else store.capacity_mwh for store in stores])
            usable_mwh = (ends_mwh - least_level_mwh(problem) if up else capacity_mwh - ends_mwh).min(axis=0)
            yield Limit(
                (same_way * sustain_h)[:, None] * np.append(np.zeros(units), mwh_per_mwh),
                by_holder(np.inf, usable_mwh),
                f"lacks {{}} MWh to sustain its {direction}ward reserve",
            )
