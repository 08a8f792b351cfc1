"""Picks the importer for a source, and gives the text of the files that it makes."""

import csv
import io
from pathlib import Path

from gridswarm.formats.cells import text_cell
from gridswarm.formats.importers.case import Case, SheetOptions
from gridswarm.formats.importers.matpower import read_matpower
from gridswarm.formats.importers.pglib import read_pglib
from gridswarm.formats.importers.rts_gmlc import read_rts_gmlc
from gridswarm.formats.importers.unit_sheet import read_unit_sheet
from gridswarm.formats.plant_file import plant_from_tables, plant_toml
from gridswarm.model.errors import InputError


def read_source(source: Path, options: SheetOptions) -> Case:
    reader = read_rts_gmlc if source.is_dir() else {".json": read_pglib, ".m": read_matpower}.get(source.suffix.lower())
    if source.suffix.lower() in (".mat", ".toml"):
        remedy = "Save it with savecase('case.m', ...)." if source.suffix.lower() == ".mat" else "Use it as it is."
        raise InputError(f"{source} is not imported: only .json, .m, tables and RTS-GMLC folders are. {remedy}")
    if reader is None:
        return read_unit_sheet(source, options)
    if options != SheetOptions():
        raise InputError(
            "--column, --unit, --sheet, --decimal and --encoding are for a sheet of units. Leave them out."
        )
    return reader(source)


def case_files(case: Case, source: str) -> dict[str, str]:
    """File name to text. The plant has passed every check of a plant file."""
    files = {"plant.toml": plant_toml(plant_from_tables(case.plant, source))}
    if case.columns:
        periods = len(next(iter(case.columns.values())))
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["time" if case.times else "hour", *map(text_cell, case.columns)])
        cells = ([repr(float(mw)).removesuffix(".0") for mw in column] for column in case.columns.values())
        writer.writerows(zip(case.times or range(1, periods + 1), *cells, strict=True))
        files["load.csv"] = text.getvalue()
    return files
