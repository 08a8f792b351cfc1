"""Congested lines in a terminal, of a schedule and of an update from the service."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from gridswarm.cli.output import echo, paragraph, print_table
from gridswarm.formats.wording import abridged, counted

if TYPE_CHECKING:
    from gridswarm.model.schedule import Schedule

_MOST_ROWS = 12


def print_congestion(schedule: "Schedule", labels: Sequence[str]) -> None:
    """`labels` name the periods."""
    from gridswarm.model.congestion import bottlenecks

    plant, found = schedule.problem.plant, bottlenecks(schedule)
    if not found:
        echo(f"None of the {counted(len(plant.lines), 'line')} is congested.\n")
        return
    paragraph(f"Congested lines, and what one more MW would save at most, in {plant.currency}/MWh")
    rows = [
        (
            each.line,
            each.after_loss_of or "-",
            _periods_text(each.periods, labels),
            f"{each.hours:.4g}",
            "-" if each.highest_price is None else f"{each.highest_price:z,.2f}",
        )
        for each in found[:_MOST_ROWS]
    ]
    print_table(["line", "after loss of", "periods", "hours", "price"], rows, align="<<<>>")
    if len(found) > _MOST_ROWS:
        echo(f"... and {len(found) - _MOST_ROWS:,} more; --json and --out FILE.xlsx list all.")
    echo()


def _periods_text(periods: Sequence[int], labels: Sequence[str]) -> str:
    spells = [[period for _, period in own] for _, own in groupby(enumerate(periods), lambda at: at[1] - at[0])]
    texts = (" through ".join(dict.fromkeys((labels[spell[0]], labels[spell[-1]]))) for spell in spells)
    return abridged(texts, 2 if len(labels[0]) <= len("00:00") else 1)


def congestion_lines(update: dict[str, Any]) -> list[str]:
    """What binds in the update's first period, with the spread of prices there, and what binds only later."""
    if not update.get("congestion"):
        return []
    now: dict[str, str] = {}
    later: dict[str, str] = {}
    for each in update["congestion"]:
        text = each["line"] + (f" (after the loss of {each['after_loss_of']})" if each["after_loss_of"] else "")
        if each["start"] == update["starts"][0]:
            now.setdefault(each["line"], text)
        elif each["line"] not in now:
            later.setdefault(each["line"], text)
    first = "now" if update.get("published_at", "") >= update["starts"][0] else "at first"
    lines = [f"Congested {when}: {abridged(own.values())}." for when, own in ((first, now), ("later", later)) if own]
    prices = [price for bus in update.get("buses", {}).values() if (price := bus["price"][0]) is not None]
    if now and prices:
        lines[0] += f" Bus prices run from {min(prices):z,.2f} to {max(prices):z,.2f} {update['currency']}/MWh."
    return lines
