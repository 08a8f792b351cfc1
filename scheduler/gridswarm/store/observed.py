"""Metered load by period. It outlives its events, which retention may remove sooner than a correction needs them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from gridswarm.store.connection import Connection

if TYPE_CHECKING:
    from gridswarm.rolling.observed import Observed, Place


def save_sums(store: Connection, observed: "Observed") -> None:
    """Within the checkpoint's transaction, so that each reading is in the sums or after the checkpoint, never both."""
    rows = [(*place, *observed.sums[place]) for place in observed.unsaved]
    store.db.conn.executemany("REPLACE INTO metered_periods VALUES (?, ?, ?, ?, ?, ?)", rows)
    for table in ("metered_periods", "held_down_periods"):
        store.db.execute(f"DELETE FROM {table} WHERE end_s <= ?", [observed.kept_since_s])


def save_held_down(store: Connection, places: Iterable["Place"]) -> None:
    store.db.conn.executemany("REPLACE INTO held_down_periods VALUES (?, ?, ?, ?)", places)


def restore_observed(store: Connection, observed: "Observed", checkpoint: int) -> None:
    from gridswarm.rolling.observed import Place

    rows = store.db.execute("SELECT * FROM metered_periods")
    sums = {Place(*row[:4]): (row[4], row[5]) for row in rows}
    observed.restore(sums, (Place(*row) for row in store.db.execute("SELECT * FROM held_down_periods")), checkpoint)
