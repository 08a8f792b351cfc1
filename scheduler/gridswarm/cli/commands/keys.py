"""`gridswarm keys`."""

from pathlib import Path
from typing import Annotated

import typer

from gridswarm.cli.output import echo, print_table, safe


def keys(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the keys; it is made if need be.")],
    senders: Annotated[
        list[str] | None,
        typer.Option("--sender", metavar="NAME", help="A client that may send events and subscribe. Repeatable."),
    ] = None,
    subscribers: Annotated[
        list[str] | None,
        typer.Option("--subscriber", metavar="NAME", help="A client that may only subscribe. Repeatable."),
    ] = None,
) -> None:
    """Make CURVE keys for the service and its clients, or add clients to a folder that has some.

    With no names it makes the sender `operator` and the subscriber `viewer`. No key is ever overwritten.
    """
    from gridswarm.service.transport.keys import make_keys

    if not senders and not subscribers:
        senders, subscribers = ["operator"], ["viewer"]
    made = make_keys(folder, senders or (), subscribers or ())
    uses = ["may send and subscribe"] * len(senders or ()) + ["may only subscribe"] * len(subscribers or ())
    uses = ["stays with the service"] * (len(made) - len(uses)) + uses
    rows = [(path.relative_to(folder), use) for path, use in zip(made, uses, strict=True)]
    echo(f"New secrets in {safe(folder)}, which only you can read:\n")
    print_table(("File", "Use"), rows, align="<<")
    echo(f"\nStart, or restart, the service with --keys {safe(folder)}")
    echo("Move each client's file to that client, which passes it as --key FILE.")
