"""Reserve products, orders, and outages of stores and trades, for the random plants."""

from datetime import timedelta

from gridswarm.model.horizon import utc_text
from tests.support.build import START


def random_orders(dice, plant, periods, step_minutes):
    def span():
        edges = sorted(dice.rng.choice(periods + 1, 2, replace=False).tolist())
        return dict(
            zip(("from", "until"), (utc_text(START + timedelta(minutes=step_minutes * t)) for t in edges), strict=True)
        )

    events = []
    for unit in (*plant.units, *plant.units):
        mw = dice.number(unit.min_mw, unit.max_mw)
        mw = next((low for low, high in unit.prohibited_mw if low < mw < high), mw)
        if dice.maybe(0.25):
            order = dice.pick({"on": True}, {"on": False}, {"output_mw": mw}, {"output_mw": mw})
            events.append({"type": "order", "unit": unit.name, **order, **span()})
    for each in (*plant.storage, *plant.trades):
        if dice.maybe():
            events.append({"type": "availability", "unit": each.name, "max_mw": dice.pick(0, 10), **span()})
    return events


def add_products(dice, tables):
    areas = [area["name"] for area in tables["areas"]]
    holders = [each["name"] for each in tables["units"] + tables["storage"]]
    tables["reserves"] = []
    for number in range(dice.pick(1, 2, 2, 3)):
        product = {"name": f"R{number}", "minutes": dice.pick(5, 10, 30, 60), "sustain_minutes": dice.pick(0, 30, 90)}
        product |= [dice.pick(("mw", dice.number(0, 25)), ("share", dice.number(0.01, 0.08)))]
        if dice.maybe(0.3):
            product["direction"] = "down"
        elif dice.maybe(0.3):
            product |= {"cover_largest_unit": True, "minutes": 60}
        if dice.maybe(0.3):
            product["areas"] = [dice.pick(*areas)]
        if dice.maybe(0.25):
            product["from"] = [name for name in holders if dice.maybe(0.6)] or holders[:1]
        tables["reserves"].append(product)
    for store in tables["storage"]:
        store["min_mwh"] = dice.pick(0, dice.number(0, store["capacity_mwh"] / 3))
