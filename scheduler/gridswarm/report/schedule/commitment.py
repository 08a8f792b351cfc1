"""When units run, and their starts and stops."""

import numpy as np

from gridswarm.formats.wording import counted
from gridswarm.model.actions import Action
from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Cell, Figure, Section, Table
from gridswarm.report.palette import Paint
from gridswarm.report.schedule.states import state_views
from gridswarm.report.schedule.subject import Subject

# Where several hold, the first is shown.
_STATES = {
    "Tripped or out": palette.OUT,
    "Off": palette.OFF,
    "Running, derated": Paint(palette.RUNNING.colour, "\\"),
    "Running": palette.RUNNING,
}
_MOST_ROWS = 500
_MOST_UNFOLDED_ROWS = 30


def commitment_section(subject: Subject, since_period: int = 0) -> Section:
    if not subject.switchable.any():
        return Section("Starts and stops", [])
    table = action_table(subject, since_period)
    note = "" if table else "No unit starts or stops."
    return Section("Starts and stops", [*commitment_figure(subject, "commitment"), *table], note)


def commitment_figure(subject: Subject, key: str) -> list[Block]:
    """A timeline of the units that can be switched off, and of any other that is out."""
    shown = np.flatnonzero(subject.switchable | subject.out.any(axis=0))
    states = np.select([subject.out, ~subject.dispatch.on, subject.derated], range(3), 3)[:, shown]
    views = state_views(_STATES, [subject.plant.units[unit].name for unit in shown], states)
    return [Figure(key, views, subject.timeline, "Units")] if views else []


def action_table(subject: Subject, since_period: int = 0, *, folded: bool = False) -> list[Block]:
    actions = [action for action in subject.actions if action.period >= since_period]
    rows = [_row(subject, action) for action in actions[:_MOST_ROWS]]
    if len(actions) > _MOST_ROWS:
        rows.append([f"And {len(actions) - _MOST_ROWS:,} more", "", "", ""])
    starts = sum(action.action == "start" for action in actions)
    title = f"{counted(starts, 'start')} and {counted(len(actions) - starts, 'stop')}"
    folded = folded or len(rows) > _MOST_UNFOLDED_ROWS
    return [Table(["When", "Action", "Unit", "Set point, MW"], rows, title, 3, folded)] if rows else []


def _row(subject: Subject, action: Action) -> list[str | Cell]:
    tell = (
        f"; tell it by {words.near_time(action.notify_by, action.at, subject.plant.zone)}" if action.notify_by else ""
    )
    return [
        words.local_time(action.at, subject.plant.zone),
        "Stop for an outage" if action.for_outage else action.action.capitalize() + tell,
        action.unit,
        words.number(action.output_mw) if action.action == "start" else "",
    ]
