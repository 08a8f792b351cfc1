"""A whole problem as one program, and the way back from a point of it to a dispatch."""

from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.schedule import Dispatch
from gridswarm.solve.milp.linear import Builder, Linear
from gridswarm.solve.milp.lines import Lines
from gridswarm.solve.milp.network import LossCuts, TwoWay, add_losses, add_storage, add_ties, area_of
from gridswarm.solve.milp.program import Program
from gridswarm.solve.milp.rules import Rules
from gridswarm.solve.milp.segments import add_segments
from gridswarm.solve.milp.units import Units, add_units


@dataclass(frozen=True, eq=False)
class Model:
    rules: Rules
    program: Program
    period: Ints
    unit: Ints
    """By column; -1 for one that belongs to no unit."""
    units: Units
    ties: TwoWay
    storage: TwoWay
    import_mw: Linear
    shortfalls: tuple[Floats, Floats]
    """By column, its weight in the MWh of unserved load plus surplus, and in those of missing reserve."""
    balance_rows: Ints
    reserve_rows: Ints
    """(period, area); -1 where no reserve is needed."""

    def on(self, point: Floats) -> Flags:
        return self.units.switching.on.value(point) > 0.5

    def short_periods(self, point: Floats) -> Flags:
        short = (point > 1e-7) & (np.sum(self.shortfalls, axis=0) > 0)
        return np.bincount(self.period[short], minlength=len(self.balance_rows)) > 0

    def dispatch(self, point: Floats) -> Dispatch:
        on, rules = self.on(point), self.rules
        return Dispatch(
            output_mw=self.units.output_mw.value(point).clip(rules.low_mw, rules.high_mw) * on,
            on=on,
            flow_mw=self.ties.net_mw.value(point),
            import_mw=self.import_mw.value(point).clip(0),
            storage_mw=self.storage.net_mw.value(point),
        )

    def committed(self, on: Flags, where: Flags | bool = True) -> Program:
        """The program with each unit held on or off as in `on`, in the cells of `where`."""
        switching, initial_on = self.units.switching, self.rules.problem.initial.on
        held = np.broadcast_to(where, on.shape) | self.rules.must_on | ~self.rules.may_on
        was_on, both_held = np.vstack([initial_on, on[:-1]]), held & np.vstack([np.ones_like(initial_on), held[:-1]])
        values = np.where(np.pad(held & ~on, ((0, 0), (0, 1)))[self.period, self.unit], 0.0, np.nan)
        values[: switching.columns] = np.nan
        for variable, known, value in (
            (switching.on, held, on),
            (switching.start, both_held, on & ~was_on),
            (switching.stop, both_held, was_on & ~on),
        ):
            values[variable.column] = np.where(known, value, np.nan).ravel()[variable.cell]
        return self.program.holding(~np.isnan(values), values[~np.isnan(values)])

    def sufficient(self, program: Program) -> Program:
        """The program with no shortfall, other than any that it holds."""
        return program.holding((np.sum(self.shortfalls, axis=0) > 0) & (program.lower < program.upper), 0.0)

    def around(self, dispatch: Dispatch) -> Program:
        """The program with each unit on or off, and on the same convex run of its line, as in `dispatch`."""
        return self.committed(dispatch.on).holding(self.units.segments.runs_without(dispatch.output_mw), 0.0)


def build_model(rules: Rules, lines: Lines, cuts: LossCuts) -> Model:
    problem, builder = rules.problem, Builder()
    plant, hours, areas = problem.plant, problem.hours, len(problem.plant.areas)
    units = add_units(builder, rules, [each[: len(plant.units)] for each in lines.by_period])
    top_mw = np.tile([contract.slabs[-1].up_to_mw for contract in plant.imports], (len(hours), 1))
    always, no_unit = Linear.of(np.ones(top_mw.shape)), np.full(len(plant.imports), -1)
    slabs = [each[len(plant.units) :] for each in lines.by_period]
    import_mw = add_segments(builder, slabs, always, (0 * top_mw, top_mw), hours, no_unit).above_mw
    ties, storage = add_ties(builder, problem), add_storage(builder, problem)

    unlimited_mw = np.full(problem.load_mw.shape, np.inf)
    unserved_mw, surplus_mw = builder.variables(unlimited_mw), builder.variables(unlimited_mw)
    reserve_short_mw = builder.variables(problem.reserve_mw)
    bought_mw = import_mw.summed(area_of(problem, [contract.area for contract in plant.imports]), areas)
    needed_mw = add_losses(builder, rules, units, cuts) + problem.load_mw + surplus_mw - unserved_mw
    needed_mw -= bought_mw + ties.supply_mw + storage.supply_mw
    balance_rows = builder.zero(units.output_mw.summed(rules.area, areas) - needed_mw)
    owed_mw = reserve_short_mw * -1.0 + problem.reserve_mw
    reserve_rows = builder.at_most_zero(owed_mw - units.reserve_mw.summed(rules.area, areas), problem.reserve_mw > 0)
    if (rules.may_on & ~rules.must_on).any():
        # Implied by the rows above, but as knapsacks over the commitment they give HiGHS its strongest cuts.
        builder.at_most_zero((needed_mw + owed_mw).total() - units.ceiling_mw.total())
        builder.at_most_zero((units.switching.on * rules.low_mw).total() - needed_mw.total())
        most_mw = (units.switching.on * np.minimum(rules.most_reserve_mw, problem.reserve_mw[:, rules.area])).summed(
            rules.area, areas
        )
        builder.at_most_zero(owed_mw - most_mw, (problem.reserve_mw > 0) & (not plant.reserve_shares_ramp))

    program, period, unit = builder.finish()
    energy, reserve = np.zeros((2, len(period)))
    for weight, missing_mw in ((energy, unserved_mw + surplus_mw), (reserve, reserve_short_mw)):
        weight[missing_mw.column] = hours[period[missing_mw.column]]
    return Model(
        rules, program, period, unit, units, ties, storage, import_mw, (energy, reserve), balance_rows, reserve_rows
    )
