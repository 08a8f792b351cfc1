"""Large-neighbourhood search: HiGHS solves part of a schedule again while the rest is held."""
