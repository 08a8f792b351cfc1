"""Small networks, and their flows by a dense solve for every outage."""

import numpy as np

from tests.support.build import make_plant, unit


def line(name, sender, receiver, limit_mw=None, reactance_pu=0.1, **keys):
    limit = {} if limit_mw is None else {"limit_mw": limit_mw}
    return {"name": name, "from": sender, "to": receiver, "reactance_pu": reactance_pu, **limit, **keys}


def triangle(a=None, b=None, c=None, units=None, **keys):
    """A cheap A at bus 1, a dear B at bus 2 and the load at bus 3. The lines a, b, c join 1-2, 2-3 and 1-3."""
    tables = {
        "buses": [{"name": "1"}, {"name": "2"}, {"name": "3", "load_share": 1}],
        "lines": [line("a", "1", "2", a), line("b", "2", "3", b), line("c", "1", "3", c)],
    }
    return make_plant(*(units or (unit("A", 0, 300, 10, bus="1"), unit("B", 0, 300, 30, bus="2"))), **tables | keys)


def dense_flows(plant, injection_mw, closed):
    """The flows of one period, and the number of islands."""
    names = [bus.name for bus in plant.buses]
    incidence = np.array([[(each.from_bus == n) - (each.to_bus == n) for n in names] for each in plant.lines])
    incidence = incidence.reshape(-1, len(names)) * np.asarray(closed, dtype=float)[:, None]
    mw_per_rad = np.array([100 / each.reactance_pu for each in plant.lines]) * closed
    shifted_mw = mw_per_rad * np.radians([each.shift_deg for each in plant.lines])
    admittance = incidence.T @ (mw_per_rad[:, None] * incidence)
    angle = np.linalg.lstsq(admittance, injection_mw + incidence.T @ shifted_mw, rcond=1e-12)[0]
    return mw_per_rad * (incidence @ angle) - shifted_mw, len(names) - np.linalg.matrix_rank(incidence)
