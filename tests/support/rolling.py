"""A dispatcher driven as the service drives it, but without sockets or threads."""

from datetime import timedelta

from gridswarm.formats.events import parse_event
from gridswarm.model.horizon import utc_text
from gridswarm.rolling.dispatcher import Dispatcher, RollingOptions
from gridswarm.rolling.facts import stamped
from tests.support.build import START, make_plant, unit


def at(hours):
    return START + timedelta(hours=hours)


def when(hours):
    return utc_text(at(hours))


def forecast(mw, start=0, **keys):
    return {"type": "forecast", "start": when(start), "step_minutes": 60, "load_mw": {"system": list(mw)}, **keys}


def outage(name="A", max_mw=0, **hours):
    """`start`, `until` and `issued_at` are in hours."""
    times = {"from" if key == "start" else key: when(value) for key, value in hours.items()}
    return {"type": "availability", "unit": name, "max_mw": max_mw, **times}


def slow_plant(**keys):
    """A is cheap and moves 10 MW an hour from 50; B is dear and free."""
    return make_plant(unit("A", 0, 100, 10, ramp=10, initial_mw=50), unit("B", 0, 200, 50), **keys)


class Desk:
    """With a store, it restores from it and writes to it."""

    def __init__(self, plant=None, store=None, **options):
        self.plant, self.store = plant or slow_plant(), store
        self.dispatcher = Dispatcher(self.plant, RollingOptions(**{"horizon_h": 4, **options}))
        self.facts = self.dispatcher.facts
        self.notes = store.restore(self.dispatcher) if store else []

    def tell(self, hours, *messages):
        events = [parse_event(message, self.plant) for message in messages]
        if self.store:
            for receipt in self.store.add_events(events, at(hours)):
                self.facts.add(receipt.number, receipt.event)
        else:
            for event in events:
                self.facts.add(self.facts.event + 1, stamped(event, at(hours)))

    def task(self, hours, *messages):
        self.tell(hours, *messages)
        return self.dispatcher.task(at(hours), "event")

    def updates(self, hours, *messages):
        updates = list(self.dispatcher.plan(self.task(hours, *messages)))
        for update in updates:
            if self.store:
                self.store.publish("schedule", update, at(hours))
                self.store.checkpoint(self.facts)
            self.dispatcher.adopt(update, at(hours))
        return updates

    def plan(self, hours, *messages):
        return self.updates(hours, *messages)[-1]


def outputs(update, index=0):
    return update.schedule.dispatch.output_mw[:, index].round(4).tolist()
