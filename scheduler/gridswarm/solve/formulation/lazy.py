"""Lazy rows: a rule with too many to write looks at each solution, and adds only those that it breaks.

They are written after all others, in the order in which they were found, so no row or column ever changes its number.
A program that lacks some is a relaxation, so its bound holds.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol
from weakref import WeakKeyDictionary

from gridswarm.model.arrays import Floats
from gridswarm.model.problem import Problem


class Batch(Protocol):
    """Rows that were found together."""

    def write(self, model: Any) -> None: ...


@dataclass(eq=False)
class Pool:
    """What one solve has found so far. Every formulation of its problem has the first so many batches."""

    batches: list[Batch] = field(default_factory=list)
    known: set[Hashable] = field(default_factory=set)
    """The rules' own names for the rows in it."""
    revision: int = 0
    """Rises when a rule needs variables in rows that are written already, so that a formulation must be made anew."""


class Finder(Protocol):
    """A rule's test of a point against all its rows, written or not."""

    def missing(self, model: Any, columns: Floats) -> Floats:
        """(tier, period): what the point misses beyond what its slacks show."""

    def add_broken(self, model: Any, columns: Floats, search: "Search") -> None:
        """Puts the rows that the point breaks worst into the pool."""


class Search(NamedTuple):
    margin: float = 0.0
    """Rows that are within this share of their limit are added too."""
    only_if_broken: bool = True
    """Otherwise those are added even if the point breaks none."""
    may_revise: bool = False
    """The caller can start again on a formulation with other columns."""


_pools: WeakKeyDictionary[Problem, Pool] = WeakKeyDictionary()


def pool_of(problem: Problem) -> Pool:
    return _pools.setdefault(problem, Pool())
