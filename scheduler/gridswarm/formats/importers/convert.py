"""Picks the importer for a source, and gives the text of the files that it makes."""

import csv
import io
from pathlib import Path

from gridswarm.formats.cells import text_cell
from gridswarm.formats.importers.case import Case, SheetOptions
from gridswarm.formats.importers.json_case import read_document
from gridswarm.formats.importers.matpower import read_matpower
from gridswarm.formats.importers.pglib import read_pglib
from gridswarm.formats.importers.pypsa_network import read_pypsa
from gridswarm.formats.importers.pypsa_tables import is_pypsa_folder
from gridswarm.formats.importers.rts_gmlc import AREAS_ONLY, read_rts_gmlc
from gridswarm.formats.importers.rts_network import add_rts_network
from gridswarm.formats.importers.ucjl import read_ucjl
from gridswarm.formats.importers.unit_sheet import read_unit_sheet
from gridswarm.formats.plant_file import plant_from_tables, plant_toml
from gridswarm.model.errors import InputError

_NOT_IMPORTED = {".mat": "Save it with savecase('case.m', ...).", ".toml": "Use it as it is."}


def read_source(source: Path, options: SheetOptions, network: bool = False, reserves: bool = False) -> Case:
    if reserves and (not source.is_dir() or is_pypsa_folder(source)):
        raise InputError("--reserves is for an RTS-GMLC folder. Leave it out.")
    suffix = "" if source.is_dir() else Path(source.name.lower().removesuffix(".gz")).suffix
    if remedy := _NOT_IMPORTED.get(suffix):
        raise InputError(f"{source} is not imported: only .json, .m, .nc, tables and folders of cases are. {remedy}")
    if not source.is_dir() and suffix not in (".json", ".m", ".nc"):
        if network:
            raise InputError("A sheet of units has no network. Leave --network out, and add the buses afterwards.")
        return read_unit_sheet(source, options)
    if options != SheetOptions():
        raise InputError(
            "--column, --unit, --sheet, --decimal and --encoding are for a sheet of units. Leave them out."
        )
    if suffix == ".m":
        return read_matpower(source, network)
    if suffix == ".json":
        return _read_json(source)
    if suffix == ".nc" or is_pypsa_folder(source):
        return read_pypsa(source)
    case = read_rts_gmlc(source, reserves)
    if network:
        add_rts_network(case, source)
    else:
        case.left_out.append(AREAS_ONLY)
    return case


def _read_json(source: Path) -> Case:
    warnings: list[str] = []
    document = read_document(source, warnings.append)
    if not isinstance(document, dict) or not document.keys() & {"thermal_generators", "Parameters", "Buses"}:
        raise InputError(
            f"{source} is not a pglib-uc instance or one of UnitCommitment.jl, the only JSON that is imported: "
            "no 'thermal_generators' or 'Buses'."
        )
    case = (read_pglib if "thermal_generators" in document else read_ucjl)(document, source)
    case.warnings += warnings
    return case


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
