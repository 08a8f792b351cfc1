"""How far a sound meter may err."""

from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.unit import Unit

METER_ERROR_SHARE = 0.05
"""How far outside what is possible a reading may be, as a share of the maximum or the capacity."""


def reads_too_high(unit: Unit, mw: float) -> bool:
    """Such a reading is taken as it is, with a warning: the unit may be overloaded, or its maximum out of date."""
    return mw > unit.max_mw + METER_ERROR_SHARE * max(unit.max_mw, -unit.min_mw) + TOLERANCE_MW
