"""pglib-uc instances: unit commitment over hourly periods, which a plant file expresses exactly."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field

from gridswarm.formats.importers.case import Case, Entry, cost_keys, unused_name, without_absent
from gridswarm.formats.importers.json_case import Source, validated
from gridswarm.model.errors import InputError

# An initial output of exactly zero means "about to start", which a unit on line at zero is not.
# This is far within the tolerance, so the unit may still stop at once under a shut-down limit of zero.
_BARELY_RUNNING_MW = 1e-9


class _Point(Source):
    mw: float
    cost: float


class _Start(Source):
    lag: float
    cost: float


class Thermal(Source):
    name: str | None = None
    must_run: bool
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: float
    time_down_minimum: float
    power_output_t0: float
    unit_on_t0: bool
    time_up_t0: float
    time_down_t0: float
    startup: list[_Start] = Field(min_length=1)
    piecewise_production: list[_Point] = Field(min_length=1)


class _Renewable(Source):
    name: str | None = None
    power_output_minimum: list[float]
    power_output_maximum: list[float]


class _Instance(Source):
    time_periods: int = Field(ge=1)
    demand: list[float]
    reserves: list[float] | None = None
    thermal_generators: dict[str, Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)


def read_pglib(document: dict[str, Any], path: Path) -> Case:
    instance = validated(_Instance, document, path)
    _refuse_uneven_series(path, instance)
    columns: dict[str, Sequence[float]] = {"load": instance.demand}
    area: Entry = {"name": "system"}
    if instance.reserves and any(instance.reserves):
        columns["reserve"], area["reserve_profile"] = instance.reserves, "reserve"
    units = [thermal_unit(name, unit) for name, unit in instance.thermal_generators.items()]
    units += [_renewable_unit(name, unit, columns) for name, unit in instance.renewable_generators.items()]
    plant = {
        "name": Path(path.name.removesuffix(".gz")).stem,
        "description": f"Imported from the pglib-uc instance {path.name}.",
        "reserve_shares_ramp": True,
        "areas": [area],
        "units": units,
    }
    return Case("a pglib-uc instance", plant, columns, left_out=list(_left_out(instance)))


def _refuse_uneven_series(path: Path, instance: _Instance) -> None:
    series = {"demand": instance.demand, "reserves": instance.reserves}
    for name, unit in instance.renewable_generators.items():
        series[f"{name}.power_output_minimum"] = unit.power_output_minimum
        series[f"{name}.power_output_maximum"] = unit.power_output_maximum
    for name, mw in series.items():
        if mw is not None and len(mw) != instance.time_periods:
            raise InputError(f"{path}: {name} has {len(mw)} values. Give {instance.time_periods}, one per period.")


def thermal_unit(name: str, unit: Thermal) -> Entry:
    min_mw, max_mw = unit.power_output_minimum, unit.power_output_maximum
    initial_mw = unit.power_output_t0 if unit.unit_on_t0 else 0.0
    startup_mw: float | None = unit.ramp_startup_limit
    if unit.unit_on_t0 and initial_mw == 0 and unit.ramp_startup_limit < min(max_mw, min_mw + unit.ramp_up_limit):
        if unit.must_run and min_mw == 0:
            startup_mw = None
        else:
            initial_mw = _BARELY_RUNNING_MW
    commitment = {
        **_start_costs(unit),
        "min_up_h": unit.time_up_minimum,
        "min_down_h": unit.time_down_minimum,
        "startup_mw": startup_mw,
        "shutdown_mw": unit.ramp_shutdown_limit,
        "must_run": unit.must_run or None,
        **({"initial_on_h": unit.time_up_t0} if unit.unit_on_t0 else {"initial_off_h": unit.time_down_t0}),
    }
    return {
        "name": name,
        "min_mw": min_mw,
        "max_mw": max_mw,
        "ramp_up_mw_per_h": unit.ramp_up_limit,
        "ramp_down_mw_per_h": unit.ramp_down_limit,
        "initial_mw": initial_mw,
        **cost_keys([(point.mw, point.cost) for point in unit.piecewise_production], min_mw, max_mw),
        "commitment": without_absent(commitment),
    }


def _start_costs(unit: Thermal) -> Entry:
    """A start sooner than the first lag, where the minimum down time allows one, costs as much as the coldest."""
    by_lag = sorted({start.lag: start.cost for start in unit.startup}.items())
    steps = [{"off_h": lag, "cost": cost} for lag, cost in by_lag]
    if by_lag[0][0] > unit.time_down_minimum and len(steps) > 1:
        return {"start_cost": steps[-1]["cost"], "start_costs": steps}
    return {"start_cost": steps[0]["cost"], "start_costs": steps[1:] or None}


def _renewable_unit(name: str, unit: _Renewable, columns: dict[str, Sequence[float]]) -> Entry:
    profile = unused_name(name, {*columns, "hour", "time", "issued_at", "system"})
    columns[profile] = unit.power_output_maximum
    entry = {"name": name, "min_mw": 0.0, "max_mw": max(unit.power_output_maximum), "cost": {}, "profile": profile}
    if unit.power_output_minimum == unit.power_output_maximum:
        entry["min_profile"] = profile
    elif any(unit.power_output_minimum):
        entry["min_profile"] = lower = unused_name(f"{name} min", columns)
        columns[lower] = unit.power_output_minimum
    return entry


def _left_out(instance: _Instance) -> Iterator[str]:
    for key in instance.model_extra or ():
        yield f"The key {key!r}, which is no part of the pglib-uc model."
    units: list[Source] = [*instance.thermal_generators.values(), *instance.renewable_generators.values()]
    for key in sorted({key for unit in units for key in unit.model_extra or ()}):
        yield f"The generators' key {key!r}, which is no part of the pglib-uc model."
    for name, unit in instance.thermal_generators.items():
        if min(unit.ramp_startup_limit, unit.ramp_shutdown_limit) < unit.power_output_minimum - 1e-9:
            yield f"{name}: a start-up or shut-down limit below its minimum. It may start and stop at its minimum."
