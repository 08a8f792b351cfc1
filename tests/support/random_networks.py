"""Buses and lines for a random plant."""

from tests.support.networks import line


def add_network(dice, tables):
    """A tree with a few loops, whose limits often bind and sometimes leave load unserved."""
    buses = {area["name"]: [f"{area['name']} bus {n}" for n in range(dice.pick(2, 3, 4))] for area in tables["areas"]}
    tables["buses"] = []
    for area in tables["areas"]:
        area.pop("losses", None)
        weights = [1, *(dice.pick(0, 0.5, 1, -0.1) for _ in buses[area["name"]][1:])]
        for name, weight in zip(buses[area["name"]], weights, strict=True):
            tables["buses"].append({"name": name, "area": area["name"], "load_share": weight / sum(weights)})
    for group in ("units", "imports", "exports", "storage"):
        for element in tables.get(group, ()):
            element["bus"] = dice.pick(*buses[element.pop("area")])
    for tie in tables["ties"]:
        tie["from"], tie["to"] = dice.pick(*buses[tie["from"]]), dice.pick(*buses[tie["to"]])
    names, size_mw = [bus["name"] for bus in tables["buses"]], sum(unit["max_mw"] for unit in tables["units"])
    ends = [(dice.pick(*names[:n]), names[n]) for n in range(1, len(names))]
    ends += [map(str, dice.rng.choice(names, 2, replace=False)) for _ in range(dice.pick(1, 2, 5))]
    tables["lines"] = []
    for number, pair in enumerate(ends):
        limit_mw = round(20 + size_mw * dice.number(0.1, 0.5), 1)
        keys = {"shift_deg": dice.pick(0, 0, 0, 0.5), "emergency_limit_mw": limit_mw * dice.pick(1, 1.3, 2)}
        tables["lines"].append(line(f"L{number}", *pair, limit_mw, dice.number(0.05, 0.2), **keys))
    if dice.maybe():
        tables["security"] = "n-1"
