"""Makes a method of a function that searches. The function's keyword defaults are the method's settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError, SolverError
from gridswarm.solve.control import Control
from gridswarm.solve.dispatch.answer import Answer, WarmStart
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.options import SolveOptions
from gridswarm.solve.search.papers.search import Search, Space

BUDGETS = ("evaluations", "seconds")
"""Settings of every population method. Either one takes the place of `iterations`."""
MAX_SETTING = 1e9


@dataclass(frozen=True)
class PopulationMethod:
    function: Callable[..., object]

    def __call__(
        self, fixed: FixedCommitment, options: SolveOptions, control: Control, warm: WarmStart | None
    ) -> Answer:
        """The papers' methods always start cold."""
        from gridswarm.solve.search.papers.space import ScheduleSpace

        population = ScheduleSpace(fixed, options.seed)
        return population.answer(self.search(population, fixed.problem.load_mw.sum(axis=1), options, control))

    @property
    def setting_names(self) -> tuple[str, ...]:
        return (*self.defaults, *BUDGETS)

    @property
    def defaults(self) -> dict[str, float]:
        _, *parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if isinstance(each.default, int | float)}

    def settings(self, options: SolveOptions) -> dict[str, float]:
        """The defaults, overridden by the settings in `options`."""
        known = self.defaults | {"evaluations": 1, "seconds": 1.0}
        if problems := [fault for key in options.settings if (fault := _fault(key, known, options))]:
            raise InputError(*problems)
        return self.defaults | {key: type(known[key])(value) for key, value in options.settings.items()}

    def search(self, space: Space, load_mw: Floats, options: SolveOptions, control: Control) -> Floats:
        """The best position that one run finds."""
        settings = self.settings(options)
        search = Search(space, load_mw, options.seed, control, *(settings.pop(key, None) for key in BUDGETS))
        with np.errstate(over="ignore", invalid="ignore"):
            self.function(search, **settings)
        if not search.evaluations:
            raise SolverError(f"Method {options.method} scored no position. It must call search.score.")
        search.record()
        return search.best_position


def _fault(key: str, known: Mapping[str, float], options: SolveOptions) -> str | None:
    if key not in known:
        return f"Method {options.method} has no setting {key!r}. Its settings are {', '.join(known)}."
    value, default = options.settings[key], known[key]
    whole = isinstance(default, int)
    least = -MAX_SETTING if default <= 0 else 1 if whole else 1e-3 if key in BUDGETS else 0
    if least <= value <= MAX_SETTING and not (whole and value % 1):
        return None
    kind = "whole number" if whole else "number"
    return f"Setting {key} of method {options.method} is {value:g}. Give a {kind} from {least:g} to {MAX_SETTING:,.0f}."
