"""Counts and lists, as messages and pages word them."""

from collections.abc import Iterable


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def abridged(names: Iterable[str], most: int = 3) -> str:
    """The first few, and how many more there are."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def action_text(action: str, unit: str, output_mw: float) -> str:
    """A start or a stop: start G4 at 3.2 MW."""
    size = f"{output_mw:,.1f}" if output_mw >= 1 else f"{output_mw:.2g}"
    return f"{action} {unit}" + (f" at {size} MW" if action == "start" else "")
