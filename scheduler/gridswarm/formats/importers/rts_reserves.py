"""The reserve products of an RTS-GMLC folder, and the units that are eligible for each."""

from gridswarm.formats.importers.case import Case, Entry
from gridswarm.formats.importers.rts_tables import Line, Profiles
from gridswarm.formats.load.remarks import quoted


def listed_in(product: Line, heading: str) -> list[str]:
    """A cell such as "(Gas CT,Coal)"."""
    return [name for part in product.cells.get(heading, "").strip("()").split(",") if (name := part.strip())]


def add_product(case: Case, product: Line, gens: list[Line], profiles: Profiles) -> None:
    name, areas = product.text("Reserve Product"), listed_in(product, "Eligible Regions")
    categories = {category.casefold() for category in listed_in(product, "Eligible Device SubCategories")}
    category = {gen.text("GEN UID"): gen.cells.get("Category", "").casefold() for gen in gens}
    holders = [
        each["name"]
        for each in (*case.plant["units"], *case.plant["storage"])
        if (not areas or each["area"] in areas) and (not categories or category[each["name"]] in categories)
    ]
    if not holders:
        case.left_out.append(f"The reserve {quoted(name)}, for which no unit is eligible.")
        return
    entry: Entry = {"name": name, "direction": product.text("Direction").lower()}
    entry |= {"minutes": product.number("Timeframe (sec)") / 60, "from": holders} | ({"areas": areas} if areas else {})
    profile = profiles.claim(("Reserve", name, "Requirement"), name, name)
    entry |= {"profile": profile} if profile else {"mw": product.number("Requirement (MW)")}
    case.plant.setdefault("reserves", []).append(entry)
