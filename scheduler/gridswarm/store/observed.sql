-- Part of format version 2: what the correction of forecasts learns from. Instants are in seconds since 1970.

-- The readings up to the checkpoint's event, summed by period. kind is 'load' or 'profile'.
CREATE TABLE metered_periods (
    start_s INTEGER NOT NULL,
    end_s INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    sum_mw REAL NOT NULL,
    readings INTEGER NOT NULL,
    PRIMARY KEY (end_s, start_s, kind, name)
) WITHOUT ROWID;

-- Where a schedule shed load or curtailed a unit, so that the readings are not learned from.
CREATE TABLE held_down_periods (
    start_s INTEGER NOT NULL,
    end_s INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (end_s, start_s, kind, name)
) WITHOUT ROWID;

ALTER TABLE replay_days ADD COLUMN correction TEXT; -- JSON; NULL without --correct
