"""Reserve products for the random plants."""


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
