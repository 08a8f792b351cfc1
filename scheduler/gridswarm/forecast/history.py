"""One series' past, cut to a span, screened, and put on the regular periods that the regression works on."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.forecast.clock import HOUR_S, means_between, middles, slots, wall_seconds
from gridswarm.forecast.screen import spikes, stuck
from gridswarm.model.arrays import Floats, Ints

_FULL_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class History:
    edges_s: Ints
    step_s: int
    actual_mw: Floats
    given_mw: Floats | None
    """What was forecast for the same periods; None when forecasting from history alone."""
    zone: ZoneInfo
    limit_mw: float | None
    """The most that a profile can be, which may be infinite. None for a load."""

    @property
    def model_step_s(self) -> int:
        """Finer values are averaged to hours, which keeps the fit quick at any step."""
        return max(self.step_s, HOUR_S)

    @cached_property
    def target_mw(self) -> Floats:
        """What is to be predicted: the supplied forecast's error, or the value itself."""
        return self.actual_mw if self.given_mw is None else self.actual_mw - self.given_mw

    @cached_property
    def slot(self) -> Ints:
        return slots(wall_seconds(middles(self.edges_s), self.zone), self.step_s)

    @cached_property
    def scale_mw(self) -> float:
        size_mw = np.abs(self.actual_mw[~np.isnan(self.actual_mw)])
        return float(np.quantile(size_mw[size_mw > 0], 0.5 if self.limit_mw is None else 0.9)) if size_mw.any() else 1.0

    def digest(self) -> bytes:
        digest = hashlib.sha256(repr((self.step_s, self.zone, self.limit_mw, self.given_mw is None)).encode())
        for values in (self.edges_s, self.actual_mw, self.target_mw):
            digest.update(values.tobytes())
        return digest.digest()

    def between(self, first_s: float, end_s: float) -> Self:
        """The periods that lie wholly within the span."""
        first = int(np.searchsorted(self.edges_s[:-1], first_s))
        end = max(int(np.searchsorted(self.edges_s[1:], end_s, side="right")), first)
        given_mw = None if self.given_mw is None else self.given_mw[first:end]
        return replace(
            self, edges_s=self.edges_s[first : end + 1], actual_mw=self.actual_mw[first:end], given_mw=given_mw
        )

    def to_last_value(self, within_s: int) -> Self:
        """The span that ends with the last value that is known, without any holes at its start."""
        known = np.flatnonzero(~np.isnan(self.target_mw))
        if not len(known):
            return self.between(self.edges_s[0], self.edges_s[0])
        end_s, starts_s = self.edges_s[known[-1] + 1], self.edges_s[known]
        return self.between(starts_s[np.searchsorted(starts_s, end_s - within_s)], end_s)

    def screened(self) -> Self:
        """With holes in place of the values that cannot be true."""
        if not len(self.actual_mw):
            return self
        mw, per_hour = self.actual_mw, max(HOUR_S // self.step_s, 1)
        false = stuck(mw, per_hour)
        if self.limit_mw is not None:
            # Wind and sun do rest at nothing and at their limit.
            false &= (mw > 0) & (mw < self.limit_mw * _FULL_SHARE)
        target_mw = np.where(false, np.nan, self.target_mw)
        false |= spikes(target_mw, self.slot, per_hour, self.scale_mw, self.limit_mw is None)
        return replace(self, actual_mw=np.where(false, np.nan, mw))

    def model_edges_s(self) -> Ints:
        """Counted back from the end, so that the newest period is a whole one."""
        count = -((self.edges_s[0] - self.edges_s[-1]) // self.model_step_s)
        edges_s: Ints = self.edges_s[-1] + self.model_step_s * np.arange(-count, 1)
        return edges_s

    def on_model_periods(self, mw: Floats) -> Floats:
        return means_between(mw, self.edges_s, self.model_edges_s())
