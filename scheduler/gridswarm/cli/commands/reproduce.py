"""`gridswarm reproduce`: the papers' tables, printed and recomputed."""

from pathlib import Path
from typing import Annotated

import typer

from gridswarm.cli.options import Jobs, Json, Seed
from gridswarm.cli.output import echo, note, paragraph, print_json, print_table, warn
from gridswarm.cli.progress import show_progress
from gridswarm.model.errors import InputError


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(
            metavar="[PAPER]", help="dynamic-dispatch, import-slabs, multi-area, multi-fuel or two-area. Default: all."
        ),
    ] = None,
    *,
    trials: Annotated[
        int | None,
        typer.Option("--trials", metavar="N", min=1, max=10_000, help="Trials per figure. Default: each table's own."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    printed: Annotated[
        Path | None,
        typer.Option("--printed", metavar="DIR", help="Only write the papers' printed dispatches there, for `check`."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a paper's experiments, set its printed figures beside ours, and check its printed dispatches.

    All five papers take several minutes.
    """
    from gridswarm.formats.refusals import shown, suggest
    from gridswarm.studies.reproduce import PAPERS, Lab
    from gridswarm.studies.workers import Workers

    if paper is not None and paper not in PAPERS:
        raise InputError(f"There is no paper {shown(paper)}. {suggest(paper, PAPERS)}")
    names = [paper] if paper else list(PAPERS)
    if printed:
        _write_printed(names, printed, as_json)
        return
    documents = []
    with Workers(jobs) as workers:
        for name in names:
            try:
                with show_progress(name) as progress:
                    tables = list(PAPERS[name](Lab(workers, trials, seed, progress)))
            except InputError as error:
                if paper:
                    raise
                warn(f"{name} is left out: {error}")
                continue
            documents += [{"paper": name, **table.document()} for table in tables]
            for table in () if as_json else tables:
                paragraph(f"{name}: {table.title}")
                rows = table.text_rows()
                print_table(table.header, rows, keys=1 if len({row[0] for row in rows}) == len(rows) else 2)
                echo()
    if as_json:
        print_json({"tables": documents})


def _write_printed(papers: list[str], folder: Path, as_json: bool) -> None:
    from gridswarm.formats.files import write_file
    from gridswarm.studies.reproduce.printed import printed_dispatches

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Name another one.") from None
    files = []
    for dispatch in (each for paper in papers for each in printed_dispatches(paper)):
        path = folder / f"{dispatch.file_stem}.csv"
        write_file(path, dispatch.csv())
        files.append({"plant": dispatch.plant, "load": dispatch.load, "schedule": str(path)})
    note(f"Wrote {len(files)} printed dispatches to {folder}.")
    if as_json:
        print_json({"dispatches": files})
    else:
        echo("\n".join(f"gridswarm check {' '.join(file.values())}" for file in files))
