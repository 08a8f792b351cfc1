"""Every constraint that joins units, one to a file. Each has its independent counterpart in `check/`."""

from gridswarm.model.problem import Problem
from gridswarm.solve.formulation.model import Formulation, Rule, Sources
from gridswarm.solve.formulation.rules import (
    balance,
    budgets,
    capacity,
    losses,
    network,
    products,
    reserves,
    storage,
    ties,
)

RULES = [
    ties.RULE,
    storage.RULE,
    losses.RULE,
    network.RULE,
    balance.RULE,
    reserves.RULE,
    products.RULE,
    budgets.RULE,
    capacity.RULE,
]
"""In the order of writing: what feeds a balance comes before it."""


def rules_of(problem: Problem) -> list[Rule]:
    return [rule for rule in RULES if rule.applies(problem)]


def write_rules(model: Formulation, sources: Sources) -> None:
    model.sources, model.first_rule_row = sources, model.row_count
    for rule in rules_of(model.problem):
        rule.write(model)
    model.write_lazy_rows()
