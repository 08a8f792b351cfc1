"""What the study commands have in common: their figures as text, and how they end."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from gridswarm.cli.output import note, print_json, warn

Document = dict[str, Any]


def figure(value: float | None, pattern: str = ",.2f") -> str:
    return "-" if value is None else format(value, pattern)


def cost_pattern(cost: float | None) -> str:
    """About eight significant digits, which methods need to be told apart."""
    return ",.4f" if abs(cost or 0) < 1e5 else ",.2f" if abs(cost or 0) < 1e8 else ",.0f"


def deliver(
    study: str, document: Document, report: Path | None, as_json: bool, show: Callable[[Document], None]
) -> None:
    """Write the study's report, if one is asked for, and print its result."""
    if report:
        from gridswarm.formats.files import write_file

        write_file(report, getattr(import_module(f"gridswarm.report.studies.{study}"), f"{study}_report")(document))
        note(f"Wrote {report}.")
    warn(*document["warnings"])
    (print_json if as_json else show)(document)
