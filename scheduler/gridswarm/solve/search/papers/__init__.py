"""The methods of five published papers, the classical baseline, and users' own population methods."""

from gridswarm.solve.dispatch.answer import Dispatcher
from gridswarm.solve.search.papers import chaotic, differential, genetic, programming, pso
from gridswarm.solve.search.papers.incremental_cost import equal_incremental_cost
from gridswarm.solve.search.papers.method import PopulationMethod
from gridswarm.solve.search.papers.search import Search

__all__ = ["ADDED", "METHODS", "PopulationMethod", "Search"]

METHODS: dict[str, Dispatcher] = {
    "lambda": equal_incremental_cost,
    "pso": PopulationMethod(pso.classical),
    "pso-simple": PopulationMethod(pso.simple),
    "pso-inertia": PopulationMethod(pso.with_inertia),
    "pso-constriction": PopulationMethod(pso.with_constriction),
    "pso-tvac": PopulationMethod(pso.with_varying_acceleration),
    "cpso": PopulationMethod(chaotic.chaotic_swarm),
    "cpso-ga": PopulationMethod(genetic.tuned_chaotic_swarm),
    "de-rand-1": PopulationMethod(differential.strategy(differential.rand_1)),
    "de-best-1": PopulationMethod(differential.strategy(differential.best_1)),
    "de-rand-to-best-1": PopulationMethod(differential.strategy(differential.rand_to_best_1)),
    "de-best-2": PopulationMethod(differential.strategy(differential.best_2)),
    "de-rand-2": PopulationMethod(differential.strategy(differential.rand_2)),
    "ep": PopulationMethod(programming.evolutionary_programming),
}
ADDED: set[str] = set()
