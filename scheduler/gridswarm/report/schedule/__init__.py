"""The report of one schedule. The live page is made of the same parts."""

from collections.abc import Iterable

from gridswarm.model.events import Event
from gridswarm.model.schedule import Schedule
from gridswarm.report.blocks import Section
from gridswarm.report.page import report_page
from gridswarm.report.schedule import (
    answer,
    binding,
    budgets,
    commitment,
    costs,
    curves,
    markets,
    numbers,
    outages,
    output,
    reserve,
)
from gridswarm.report.schedule.network import network_section
from gridswarm.report.schedule.orders import orders_section
from gridswarm.report.schedule.products import products_section
from gridswarm.report.schedule.subject import Subject


def schedule_report(schedule: Schedule) -> str:
    return run_report(schedule, ())


def run_report(schedule: Schedule, events: Iterable[Event]) -> str:
    """With the run's events, outages are listed with their real times, also beyond the horizon."""
    subject = Subject(schedule)
    sections = [
        output.output_section(subject),
        commitment.commitment_section(subject),
        Section("Outages and derates", outages.event_table(subject, events)),
        orders_section(subject),
        reserve.reserve_section(subject),
        products_section(subject),
        output.curtailment_section(subject),
        output.storage_section(subject),
        budgets.budgets_section(subject),
        budgets.emissions_section(subject),
        output.ties_section(subject),
        network_section(subject),
        output.prices_section(subject),
        markets.markets_section(subject),
        markets.fuel_section(subject),
        costs.costs_section(subject),
        binding.binding_section(subject),
        curves.curves_section(subject),
        answer.convergence_section(schedule),
        numbers.numbers_section(subject),
    ]
    return report_page("Schedule", subject.plant.name, answer.subtitle(subject), answer.answer(subject), sections)
