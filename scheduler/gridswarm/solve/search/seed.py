"""Where every search starts: the convex relaxation, made valid and as little short as can quickly be found."""

from dataclasses import dataclass, replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.solve.dispatch.awards import reawarded
from gridswarm.solve.dispatch.exact import relaxation
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.polish import polish
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.dispatch.reach import tightened
from gridswarm.solve.formulation.lazy import Search
from gridswarm.solve.kernels.random_stream import Stream
from gridswarm.solve.kernels.tables import Tables, build_tables
from gridswarm.solve.search.population import repaired
from gridswarm.solve.search.reserve_products import with_open_awards, within_awards

SEARCH_MARGIN = 0.3
"""A search sees only the lazy rows that are written, so it gets those that are this near their limits too."""


@dataclass(frozen=True, eq=False)
class Seed:
    relaxed: Point
    point: Point
    """Valid on the tables, with its slacks set. Its problem is tightened, and its ramp choices are made."""
    tables: Tables

    @property
    def fixed(self) -> FixedCommitment:
        return self.point.fixed

    @property
    def mw(self) -> Floats:
        return self.point.mw

    def at(self, mw: Floats) -> Point:
        """A search moves only the position; the other set points stay as the seed has them, but for the awards."""
        return reawarded(Point(self.fixed, mw, self.point.set_points))


def find_seed(fixed: FixedCommitment, stream: Stream, hold_awards: bool = False) -> Seed:
    """With `hold_awards`, every position within the seed's limits holds the reserve products that the seed does."""
    (relaxed, point), has_products = relaxation(fixed), bool(fixed.problem.plant.reserves)
    if point.rank.falls_short:
        point = polish(point, relaxed.dual_prices(), steps=3)
    if has_products and hold_awards:
        point = within_awards(point)
    if point.model.finders:
        point.model.finds_rows(point.columns, Search(SEARCH_MARGIN, only_if_broken=False))
        point = Point(point.fixed, point.balanced_mw, point.set_points)
    tables = seed_tables(point, relaxed)
    if has_products and not hold_awards:
        tables = with_open_awards(tables, relaxed)
    mw = repaired(tables, point.mw[None].copy(), None, stream)[0]
    return Seed(relaxed, Point(point.fixed, mw, point.set_points), tables)


def seed_tables(point: Point, relaxed: Point, priced_rows: Flags | bool = False) -> Tables:
    return build_tables(_with_ramp_set_aside(point), point, relaxed, priced_rows)


def _with_ramp_set_aside(point: Point) -> FixedCommitment:
    """Kernels judge reserve period by period. Where it shares the ramp, each unit keeps back ramp for its part."""
    fixed, layout, needed_mw = point.fixed, point.fixed.layout, point.fixed.problem.reserve_mw
    if not (fixed.problem.plant.reserve_shares_ramp and needed_mw.any()):
        return fixed
    ramped, held_mw = np.isfinite(fixed.rise_mw), np.zeros_like(point.mw)
    held_mw[:, layout.units] = np.multiply(*fixed.reserve_room_mw(point.mw)) * ramped[:, layout.units]
    rise_mw, spare_mw = fixed.rise_mw - held_mw, np.where(ramped, held_mw, fixed.spare_mw)
    return tightened(replace(fixed, ramp_up_mw=rise_mw, rise_mw=rise_mw, spare_mw=spare_mw))
