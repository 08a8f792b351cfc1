"""One of a replay's worst days: what was run, and what was out."""

from collections.abc import Sequence

from gridswarm.model.events import Event
from gridswarm.model.schedule import Schedule
from gridswarm.report import words
from gridswarm.report.blocks import Section, Text
from gridswarm.report.schedule import answer, commitment, outages, output, products, reserve
from gridswarm.report.schedule.subject import Subject
from gridswarm.report.studies import Document


def day_section(ran: Schedule, place: int, days: list[Document], events: Sequence[Event]) -> Section:
    """`place` counts from 0, the worst."""
    subject, key = Subject(ran), f"worst-{place}"
    name = ran.problem.horizon.start.astimezone(subject.plant.zone).date().isoformat()
    day = next(day for day in days if day["day"] == name)
    realised, hindsight = (
        words.money(day[cost], subject.plant.currency) for cost in ("realised_cost", "hindsight_cost")
    )
    note = f"It cost {realised}, against {hindsight} with hindsight."
    if day["forecast_error"] is not None:
        note += f" The forecast's error was {words.percent(day['forecast_error'])}."
    blocks = [
        *answer.notices(subject),
        *output.output_figure(subject, key, every_area=False),
        *commitment.commitment_figure(subject, f"{key}-commitment"),
        *(reserve.reserve_figure(subject, f"{key}-reserve") if ran.ledger.reserve_short_mw.any() else []),
        *(products.products_figure(subject, f"{key}-products") if ran.ledger.product_short_mw.any() else []),
        *(outages.event_table(subject, events, ahead=False) or [Text("No unit or tie was out.")]),
        *commitment.action_table(subject, folded=True),
    ]
    return Section(f"{'Next worst' if place else 'Worst'} day: {name}", blocks, note)
