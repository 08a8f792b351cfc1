"""The database's format: one migration per version, each applied whole or not at all."""

from importlib.resources import files

from sqlite_utils import Database, Migrations

APPLICATION_ID = int.from_bytes(b"GrSw")
"""Marks a SQLite file as gridswarm's."""
FORMAT_VERSION = 2
"""Kept in `PRAGMA user_version`, since sqlite-utils itself opens a newer file without complaint."""

migrations = Migrations("gridswarm")


@migrations()
def version_1(db: Database) -> None:
    db.executescript(files("gridswarm.store").joinpath("version_1.sql").read_text(encoding="utf-8"))
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")


@migrations()
def version_2(db: Database) -> None:
    db.executescript(files("gridswarm.store").joinpath("version_2.sql").read_text(encoding="utf-8"))
    db.executescript(files("gridswarm.store").joinpath("markets.sql").read_text(encoding="utf-8"))
    db.executescript(files("gridswarm.store").joinpath("network.sql").read_text(encoding="utf-8"))
    db.executescript(files("gridswarm.store").joinpath("reserves.sql").read_text(encoding="utf-8"))
    db.executescript(files("gridswarm.store").joinpath("observed.sql").read_text(encoding="utf-8"))
    db.executescript(files("gridswarm.store").joinpath("budgets.sql").read_text(encoding="utf-8"))
