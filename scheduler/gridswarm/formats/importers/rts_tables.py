"""The files of an RTS-GMLC folder."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gridswarm.formats.load import LoadOptions, read_load
from gridswarm.formats.load.files.opening import open_sheets
from gridswarm.formats.load.files.sheets import clean
from gridswarm.formats.load.remarks import Remarks, quoted
from gridswarm.formats.text import read_bytes
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon


@dataclass(frozen=True)
class Line:
    """A row of one of the tables."""

    place: str
    cells: dict[str, str]

    def text(self, heading: str) -> str:
        if heading not in self.cells:
            raise InputError(f"{self.place} has no {quoted(heading)}. Add that column, as RTS-GMLC has it.")
        return self.cells[heading]

    def number(self, heading: str, default: float | None = None) -> float:
        if default is not None and self.cells.get(heading, "") in ("", "NA"):
            return default
        text = self.text(heading)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise InputError(f"{self.place}, column {quoted(heading)}: {quoted(text)} is not a number. Correct it.")
        return value


def source_folder(folder: Path) -> Path:
    for inner in (".", "SourceData", "RTS_Data/SourceData"):
        if (found := in_any_case(folder, f"{inner}/gen.csv")).is_file():
            return found.parent
    raise InputError(
        f"{folder} has no gen.csv, SourceData/gen.csv or RTS_Data/SourceData/gen.csv. "
        "Name an RTS-GMLC or PyPSA folder, or the file to import."
    )


def in_any_case(folder: Path, relative: str) -> Path:
    """The set was made on a file system that ignores letter case, and its paths rely on that."""
    for part in relative.replace("\\", "/").split("/"):
        try:
            near = [] if (folder / part).exists() else [p for p in folder.iterdir() if p.name.lower() == part.lower()]
        except (OSError, ValueError):
            near = []
        folder = near[0] if near else folder / part
    return folder


def read_lines(folder: Path, name: str, required: bool = True) -> list[Line]:
    path = in_any_case(folder, name)
    if not required and not path.exists():
        return []
    sheet = open_sheets(read_bytes(path, "table"), str(path), Remarks(), None, None)[0]
    rows = [(line, [clean(cell) for cell in cells]) for line, cells in sheet.rows() if any(cells)]
    return [Line(f"{path}, line {line}", dict(zip(rows[0][1], cells, strict=False))) for line, cells in rows[1:]]


@dataclass
class Profiles:
    """The day-ahead series, which timeseries_pointers.csv lists by object and parameter."""

    folder: Path
    pointers: dict[tuple[str, str, str], Line]
    horizon: Horizon | None = None
    _wanted: dict[Path, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path) -> "Profiles":
        lines = [
            line for line in read_lines(folder, "timeseries_pointers.csv") if line.text("Simulation") == "DAY_AHEAD"
        ]
        return cls(folder, {(ln.text("Category"), ln.text("Object"), ln.text("Parameter")): ln for ln in lines})

    def claim(self, key: tuple[str, str, str], heading: str, name: str) -> str | None:
        """The load file's column for a series, if there is one: `name`, unless its `heading` has one already."""
        pointer = self.pointers.pop(key, None)
        if pointer is None:
            return None
        return self._wanted.setdefault(in_any_case(self.folder, pointer.text("Data File")), {}).setdefault(
            heading, name
        )

    def read(self) -> dict[str, Floats]:
        """All claimed series, on the periods of the first."""
        columns: dict[str, Floats] = {}
        for path, names in self._wanted.items():
            wanted = () if _has_a_day_per_row(path) else tuple(f"{n}={heading}" for n, heading in enumerate(names))
            options = LoadOptions(column=wanted, keep_outliers=True, unit="MW")
            load = read_load(path, None, options)
            self.horizon = self.horizon or load.newest.horizon
            if reason := load.why_missing(self.horizon):
                raise InputError(reason.partition(", or pass")[0])
            series = load.newest.on(self.horizon).load_mw
            keys = map(str, range(len(names))) if wanted else series
            columns |= {name: np.asarray(series[key]) for key, name in zip(keys, names.values(), strict=False)}
        return columns


def _has_a_day_per_row(path: Path) -> bool:
    """Some reserves' files have one series, with a column for each hour."""
    return read_bytes(path, "table").partition(b"\n")[0].strip().endswith(b",22,23,24")
