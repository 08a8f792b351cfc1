"""`gridswarm plants`: the bundled plants."""

from typing import Annotated, Any

import typer

from gridswarm.cli.options import Json
from gridswarm.cli.output import echo, print_json, print_table
from gridswarm.model.errors import InputError


def plants(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The plant whose file to print.")] = None,
    sample: Annotated[bool, typer.Option("--load", help="Print the plant's sample load in place of its file.")] = False,
    as_json: Json = False,
) -> None:
    """List the bundled plants, or print one to start from: gridswarm plants example > plant.toml"""
    import tomllib

    from gridswarm.formats.bundled import FORECASTS, PLANTS, plant_names
    from gridswarm.formats.refusals import shown, suggest

    texts = {known: (PLANTS / f"{known}.toml").read_text(encoding="utf-8") for known in plant_names()}
    if sample and (name is None or as_json):
        raise InputError("--load prints one plant's sample as CSV. Write it as: gridswarm plants example --load")
    if name is None:
        _print_list([_entry(tomllib.loads(text)) for text in texts.values()], as_json)
    elif name not in texts:
        raise InputError(f"There is no bundled plant {shown(name)}. {suggest(name, texts)}")
    elif as_json:
        print_json(tomllib.loads(texts[name]))
    else:
        echo(((FORECASTS / f"{name}.csv").read_text(encoding="utf-8") if sample else texts[name]).rstrip("\n"))


def _entry(tables: dict[str, Any]) -> dict[str, Any]:
    counts = {"areas": len(tables.get("areas", ["system"])), "units": len(tables["units"])}
    return {"name": tables["name"], **counts, "description": tables["description"]}


def _print_list(entries: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json({"plants": entries})
        return
    rows = [(e["name"], e["areas"], e["units"], e["description"].splitlines()[0].rstrip(".")) for e in entries]
    print_table(["name", "areas", "units", "what"], rows, align="<>><")
    echo("\n`gridswarm plants NAME` prints one with its source; `solve NAME` solves it.")
