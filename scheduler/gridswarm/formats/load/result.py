"""A load file once it is read: its series, what was taken for granted, and why its holes are holes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.formats.load.limits import refuse_far_day
from gridswarm.formats.load.options import LoadOptions
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon, local_midnight, local_text
from gridswarm.model.limits import MAX_STEP_MINUTES, MIN_STEP_MINUTES
from gridswarm.model.series import Series


@dataclass(frozen=True, eq=False)
class Load:
    """Load by area and profiles by name, in MW. NaN is a hole."""

    source: str
    zone: ZoneInfo
    """The zone in which days are counted."""
    vintages: tuple[Series, ...]
    """One series per `issued_at`, oldest first; just one, with no `issued_at`, if the file has no such column."""
    newest: Series
    """The whole file, each period from the newest vintage that has a value for it."""
    dated: bool = True
    """False where the rows are only numbered, and were laid out from a day's midnight."""
    scale: float = 1.0
    """The factor that `scale` or `peak` put on the load."""
    notes: tuple[str, ...] = ()
    """What was taken: columns, zone, unit and so on."""
    warnings: tuple[str, ...] = ()
    outliers_mw: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """The values screened out, by series and period start."""
    price_names: tuple[str, ...] = ()
    """The profiles that are prices."""
    added: tuple["Load", ...] = ()
    """The files of `with_files`. `newest` has their profiles too, on its own periods; `vintages` has not."""

    @cached_property
    def finest(self) -> Series:
        """`newest`, with its periods cut wherever an added file has finer ones."""
        if not self.added:
            return self.newest
        own = self.newest.horizon
        edges_s = np.unique(np.concatenate([own.edges_s, *(each.newest.horizon.edges_s for each in self.added)]))
        return self.with_added(
            Horizon(edges_s[(edges_s >= own.edges_s[0]) & (edges_s <= own.edges_s[-1])], own.step_minutes)
        )

    def with_added(self, horizon: Horizon) -> Series:
        """Where several files have a value, the last one's holds."""
        series = self.newest.on(horizon)
        profiles = dict(series.profiles_mw)
        for each in self.added:
            for name, values in each.newest.on(horizon).profiles_mw.items():
                profiles[name] = np.where(np.isnan(values), profiles.get(name, np.nan), values)
        return replace(series, profiles_mw=profiles)

    def without_prices(self) -> "Load":
        def in_mw(series: Series) -> Series:
            kept = {name: mw for name, mw in series.profiles_mw.items() if name not in self.price_names}
            return replace(series, profiles_mw=kept)

        return replace(self, vintages=tuple(map(in_mw, self.vintages)), newest=in_mw(self.newest))

    def scaled_alike(self, options: LoadOptions, column: Sequence[str] = ()) -> LoadOptions:
        """Options that read a forecast of this load with the same factor, from other columns if given."""
        given = {text.partition("=")[0] for text in column}
        profiles = {"time", *self.newest.profiles_mw} - given
        kept = [text for text in options.column if not column or text.partition("=")[0] in profiles]
        return options.model_copy(update={"scale": self.scale, "peak": None, "column": (*kept, *column)})

    def series(self, day: date | None = None, step_minutes: int | None = None) -> Series:
        """The periods of one solve: a local day of a dated file, else the whole file. Holes are refused."""
        horizon = self.horizon(day, step_minutes)
        if reason := self.why_missing(horizon):
            raise InputError(reason)
        return self.finest.on(horizon)

    def horizon(self, day: date | None = None, step_minutes: int | None = None) -> Horizon:
        """The periods that `series` would give."""
        own = self.newest.horizon
        if step_minutes is not None and not MIN_STEP_MINUTES <= step_minutes <= MAX_STEP_MINUTES:
            raise InputError(f"--step is {step_minutes}. Give {MIN_STEP_MINUTES} to {MAX_STEP_MINUTES} minutes.")
        first_s, end_s = (int(edge_s) for edge_s in own.edges_s[[0, -1]])
        if day is not None and self.dated:
            refuse_far_day(day)
            first_s, end_s = (self._midnight_s(day, later) for later in (0, 1))
        if step_minutes is None or step_minutes == own.step_minutes:
            step_minutes, edges_s = own.step_minutes, own.edges_s
        else:
            first_day = datetime.fromtimestamp(first_s, self.zone).date()
            days = [first_day + timedelta(days=later) for later in range((end_s - first_s) // 86_400 + 2)]
            edges_s = np.concatenate([Horizon.of_day(one, self.zone, step_minutes).edges_s[:-1] for one in days])
        inner_s = edges_s[(first_s < edges_s) & (edges_s < end_s)]
        return Horizon(np.concatenate([[first_s], inner_s, [end_s]]).astype(np.int64), step_minutes)

    def why_missing(self, horizon: Horizon) -> str | None:
        """Why these periods cannot be run, with the place and the remedy; None if they can."""
        own = self.newest.horizon
        if horizon.start < own.start or horizon.end > own.end:
            have, need = (" to ".join(local_text(s, self.zone) for s in h.edges_s[[0, -1]]) for h in (own, horizon))
            remedy = "Pick a day that it covers, or check --timezone and --stamps."
            if horizon.start >= own.end and self.newest.load_mw:
                remedy += " `solve --like DAY` takes an earlier day's load as the forecast."
            return f"{self.source} covers {have}, not {need}. {remedy}"
        periods = own.touched(horizon.start, horizon.end)
        for name, mw in self._columns.items():
            holes = np.flatnonzero(np.isnan(mw[periods]))
            if len(holes):
                hole = Horizon(own.edges_s[periods.start + holes[0] :][:2], own.step_minutes)
                files = [each for each in self.added if name in each.newest.profiles_mw]
                # Of several files, such as one for each day, the one that should have had this period.
                files.sort(key=lambda each: not each.newest.horizon.start <= hole.start < each.newest.horizon.end)
                if files and (reason := files[0].why_missing(hole)):
                    return reason
                return self._explain(name, periods.start + int(holes[0]), len(holes))
        return None

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {**self.newest.profiles_mw, **self.newest.load_mw}

    def _midnight_s(self, day: date, later: int) -> int:
        return int(local_midnight(day + timedelta(days=later), self.zone).timestamp())

    def _explain(self, name: str, period: int, holes: int) -> str:
        edges_s = self.newest.horizon.edges_s
        known = np.flatnonzero(~np.isnan(self._columns[name]))
        after = int(np.searchsorted(known, period))
        remedy = "Add the values"
        if 0 < after < len(known):
            remedy += (
                f", or pass --fill-gaps {np.ceil((edges_s[known[after]] - edges_s[known[after - 1] + 1]) / 3600):g}"
            )
        what = f"load for {name!r}" if name in self.newest.load_mw else f"profile {name!r}"
        what = f"price {name!r}" if name in self.price_names else what
        what = "load" if list(self.newest.load_mw) == [name] else what
        when = local_text(edges_s[period], self.zone) + (f" (the first of {holes:,} such periods)" if holes > 1 else "")
        outlier_mw = self.outliers_mw.get((name, int(edges_s[period])))
        if outlier_mw is None:
            return f"{self.source} has no {what} at {when}. {remedy}."
        return (
            f"{self.source} has an outlier of {outlier_mw:,.0f} MW in the {what} at {when}. "
            f"{remedy.replace('Add', 'Correct')}, or pass --keep-outliers if they are true."
        )
