"""From the file's series to the plant's: screened, filled, added up, split among areas and scaled."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.formats.load.options import LoadOptions
from gridswarm.formats.load.remarks import Remarks, listed
from gridswarm.formats.load.result import Load
from gridswarm.formats.load.series.placing import Vintage
from gridswarm.formats.load.series.screen import fill_gaps, outliers
from gridswarm.formats.load.series.selection import TOTAL, Pick
from gridswarm.formats.load.tables.totals import total_among
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon, local_text
from gridswarm.model.limits import MAX_MW, MAX_PRICE, MIN_STEP_MINUTES
from gridswarm.model.plant import Plant
from gridswarm.model.series import Series


@dataclass
class Assembly:
    source: str
    picks: list[Pick]
    plant: Plant | None
    zone: ZoneInfo
    options: LoadOptions
    remarks: Remarks
    _outliers_mw: dict[tuple[str, int], float] = field(default_factory=dict)
    _filled: int = 0

    def load(self, horizon: Horizon, vintages: list[Vintage], dated: bool) -> Load:
        shares = self._shares()
        whole_mw = np.full((len(self.picks), len(horizon)), np.nan)
        for vintage in vintages:
            self._mend(vintage.mw, _part(horizon, vintage), shares)
            own_mw = whole_mw[:, vintage.first : vintage.first + vintage.mw.shape[1]]
            np.copyto(own_mw, vintage.mw, where=~np.isnan(vintage.mw))
        self._report(whole_mw, horizon)
        self._notice_totals(whole_mw)
        scale = self._scale(whole_mw)
        self._refuse_absurd(horizon, vintages, scale)
        newest = self._series(whole_mw, horizon, shares, scale, vintages[-1].issued_at)
        series = [newest]
        if len(vintages) > 1:
            series = [self._series(v.mw, _part(horizon, v), shares, scale, v.issued_at) for v in vintages]
        if horizon.step_minutes < MIN_STEP_MINUTES:
            self.remarks.notes.append(f"The {horizon.step_minutes}-minute values are averaged.")
        notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (self.remarks.notes, self.remarks.warnings))
        load = Load(self.source, self.zone, tuple(series), newest, dated, scale, notes, warnings, self._outliers_mw)
        return replace(load, price_names=self._price_names)

    @property
    def _price_names(self) -> tuple[str, ...]:
        return self.plant.price_names if self.plant else ()

    def _shares(self) -> list[dict[str, float]]:
        """For each pick, how much of it goes to which series."""
        areas = self.plant.areas if self.plant else ()
        load = {pick.name for pick in self.picks if not pick.profile}
        if load != {TOTAL} or not areas or (self.plant and self.plant.has_load_by_bus):
            return [{pick.name: 1.0} for pick in self.picks]
        split = {area.name: 1.0 if len(areas) == 1 else area.load_share or 0.0 for area in areas}
        if abs(sum(split.values()) - 1) > 1e-3:
            raise InputError(
                f"{self.source} has one total, and the plant has the areas {listed(split)}. Give the areas a "
                "load_share each, adding up to 1, or give each its column with --column AREA=NAME."
            )
        if len(areas) > 1:
            self.remarks.notes.append("The total is split among the areas by their load_share.")
        return [{pick.name: 1.0} if pick.profile else split for pick in self.picks]

    def _mend(self, mw: Floats, horizon: Horizon, shares: list[dict[str, float]]) -> None:
        for pick, pick_mw, names in zip(self.picks, mw, shares, strict=True):
            if not pick.profile and not self.options.keep_outliers:
                for period in np.flatnonzero(outliers(pick_mw, horizon)).tolist():
                    start_s = int(horizon.edges_s[period])
                    self._outliers_mw |= {(name, start_s): float(pick_mw[period]) for name in names}
                    pick_mw[period] = np.nan
            if self.options.fill_gaps:
                filled_mw = fill_gaps(pick_mw, horizon, self.options.fill_gaps)
                self._filled += int(np.isnan(pick_mw).sum() - np.isnan(filled_mw).sum())
                pick_mw[:] = filled_mw

    def _report(self, mw: Floats, horizon: Horizon) -> None:
        if found := {start_s: value for (_, start_s), value in self._outliers_mw.items()}:
            some = ", ".join(f"{found[s]:,.0f} MW at {local_text(s, self.zone)}" for s in sorted(found)[:3])
            self.remarks.warnings.append(
                f"{self.source}: {len(found):,} outlier(s) count as holes: {some}{' and more' * (len(found) > 3)}. "
                "Pass --keep-outliers if they are true."
            )
        if self._filled:
            self.remarks.warnings.append(f"{self.source}: {self._filled:,} missing value(s) were filled in.")
        if (holes := np.isnan(mw).any(axis=0)).any():
            first = local_text(horizon.edges_s[np.argmax(holes)], self.zone)
            self.remarks.notes.append(f"{holes.sum():,} period(s) have a hole, the first at {first}.")

    def _notice_totals(self, mw: Floats) -> None:
        for name, count in Counter(pick.name for pick in self.picks).items():
            if count > 2 and total_among(mw[[pick.name == name for pick in self.picks]]) is not None:
                self.remarks.warnings.append(
                    f"{self.source}: one of the series added up for {name!r} is the sum of the others, so the load "
                    "counts twice. Give --column only that one."
                )

    def _scale(self, mw: Floats) -> float:
        scale = self.options.scale or 1.0
        if self.options.peak and not all(pick.profile for pick in self.picks):
            total_mw = mw[[not pick.profile for pick in self.picks]].sum(axis=0)
            peak_mw = float(np.nan_to_num(total_mw).max())
            if peak_mw < 1e-9:
                raise InputError(f"{self.source} has no load above zero to scale. Leave out --peak.")
            scale = self.options.peak / peak_mw
        if scale != 1:
            self.remarks.notes.append(f"The load is multiplied by {scale:.6g}.")
        return scale

    def _refuse_absurd(self, horizon: Horizon, vintages: list[Vintage], scale: float) -> None:
        most = np.array([[MAX_MW if pick.profile else MAX_MW / scale] for pick in self.picks])
        most[[pick.name in self._price_names for pick in self.picks]] = MAX_PRICE
        for vintage in vintages:
            if (absurd := np.abs(vintage.mw) > most).any():
                pick, period = np.argwhere(absurd)[0]
                raise InputError(
                    f"{self.source}: the value {vintage.mw[pick, period]:,g} at "
                    f"{local_text(horizon.edges_s[vintage.first + period], self.zone)} comes to more than "
                    f"{MAX_MW:,.0f} MW. Correct it, or check --unit and --scale."
                )

    def _series(
        self, mw: Floats, horizon: Horizon, shares: list[dict[str, float]], scale: float, issued_at: datetime | None
    ) -> Series:
        load_mw: dict[str, Floats] = {}
        profiles_mw: dict[str, Floats] = {}
        for pick, pick_mw, names in zip(self.picks, mw, shares, strict=True):
            target, factor = (profiles_mw, 1.0) if pick.profile else (load_mw, scale)
            for name, share in names.items():
                target[name] = target.get(name, 0.0) + pick_mw * (factor * share)
        series = Series(horizon, load_mw, profiles_mw, issued_at)
        return series if horizon.step_minutes >= MIN_STEP_MINUTES else series.on(_coarser(horizon))


def _part(horizon: Horizon, vintage: Vintage) -> Horizon:
    return Horizon(horizon.edges_s[vintage.first : vintage.first + vintage.mw.shape[1] + 1], horizon.step_minutes)


def _coarser(horizon: Horizon) -> Horizon:
    """The shortest usual step that whole periods of `horizon` make up."""
    minutes = next(minutes for minutes in (5, 10, 15, 20) if minutes % horizon.step_minutes == 0)
    first_s, end_s = horizon.edges_s[[0, -1]].tolist()
    step_s = minutes * 60
    return Horizon(np.arange(first_s - first_s % step_s, end_s + step_s, step_s, dtype=np.int64), minutes)
