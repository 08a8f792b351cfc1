"""`gridswarm import`: plant and load files from another tool's case."""

import shlex
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridswarm.cli.load_options import Decimal, Encoding, SheetName, load_options
from gridswarm.cli.options import Json
from gridswarm.cli.output import echo, line_width, paragraph, print_json, safe, warn
from gridswarm.formats.wording import counted
from gridswarm.model.errors import InputError

if TYPE_CHECKING:
    from gridswarm.formats.importers import Case


def import_case(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            readable=False,
            help="A pglib-uc or UnitCommitment.jl .json, an RTS-GMLC folder, a MATPOWER .m, a PyPSA folder or .nc, "
            "or a spreadsheet with one unit per row.",
        ),
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", readable=False, help="Where to write; made if need be.")],
    *,
    force: Annotated[bool, typer.Option("--force", help="Replace plant.toml and load.csv if they exist.")] = False,
    reserves: Annotated[
        bool, typer.Option("--reserves", help="Keep all reserve products of an RTS-GMLC case, and who may hold them.")
    ] = False,
    network: Annotated[
        bool, typer.Option("--network", help="Keep the buses and lines of a MATPOWER or RTS-GMLC case.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option("--timezone", metavar="ZONE", help="The plant's time zone. Default: UTC.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="KEY=HEADING",
            help="Say what a spreadsheet's column is, by heading or position; KEY= leaves it out. Repeatable.",
        ),
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="KEY=MEASURE", help="A column's unit of measure, like ramp=%/min. Repeatable."),
    ] = None,
    sheet: SheetName = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Write DIR/plant.toml and DIR/load.csv from another tool's case, and list what they do not carry over.

    A spreadsheet of units has no load, so it gives only the plant file.
    """
    from gridswarm.formats.files import require_outputs, write_file
    from gridswarm.formats.importers import SheetOptions, case_files, read_source

    checked = load_options(timezone=timezone, sheet=sheet, decimal=decimal, encoding=encoding)
    options = SheetOptions(tuple(column or ()), checked.sheet, checked.decimal, checked.encoding, tuple(unit or ()))
    case = read_source(source, options, network, reserves)
    if checked.timezone:
        case.plant["timezone"] = checked.timezone
    elif not case.columns:
        case.notes.append("The plant's days and hours are in UTC. For local time, pass --timezone ZONE.")
    files = {folder / name: text for name, text in case_files(case, str(source)).items()}
    try:
        existing = [path for path in files if path.exists() or path.is_symlink()]
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}. Choose another.") from None
    if existing and not force:
        raise InputError(
            *(f"{path} exists. Choose another folder, or pass --force to replace it." for path in existing)
        )
    require_outputs(*files, inputs=[source])
    for path, text in files.items():
        write_file(path, text)
    warn(*case.warnings)
    if as_json:
        written = [str(path) for path in files]
        print_json({"files": written, "notes": case.notes, "left_out": case.left_out, "warnings": case.warnings})
    else:
        _print_summary(case, source, list(files))


def _print_summary(case: "Case", source: Path, files: list[Path]) -> None:
    nouns = {"areas": "area", "units": "unit", "ties": "tie", "storage": "store", "reserves": "reserve product"}
    counts = [counted(len(case.plant[key]), noun) for key, noun in nouns.items() if case.plant.get(key)]
    if case.plant.get("buses"):
        counts += [counted(len(case.plant["buses"]), "bus", "buses"), counted(len(case.plant["lines"]), "line")]
    paragraph(f"Read {source} as {case.kind}: {', '.join(counts) or 'no units'}.")
    for remark in dict.fromkeys(case.notes):
        paragraph(remark)
    echo("\nNot carried over:" if case.left_out else "Everything was carried over.")
    for remark in case.left_out:
        echo(textwrap.fill(safe(remark), line_width(), initial_indent="- ", subsequent_indent="  "))
    paths = [shlex.quote(str(path)) for path in files]
    day = f" --day {case.times[24 % len(case.times)][:10]}" if case.times and not case.is_one_run else ""
    echo(f"\nWrote {' and '.join(paths)}. Next:")
    echo(f"  gridswarm solve {' '.join(paths)}{day if case.columns else ' YOUR-LOAD.csv'}")
