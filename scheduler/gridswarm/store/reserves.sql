-- Part of format version 2: reserve products. An area's own reserve stays in area_periods.

CREATE TABLE reserve_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    reserve TEXT NOT NULL,
    least_mw REAL NOT NULL, -- what mw, share or profile asks for
    required_mw REAL NOT NULL, -- that, or the cover for the largest unit if it is more
    short_mw REAL NOT NULL,
    price REAL, -- per MW and hour
    PRIMARY KEY (run, period, reserve),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

-- A unit or store that holds none of a product has no row.
CREATE TABLE award_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    reserve TEXT NOT NULL,
    holder TEXT NOT NULL,
    held_mw REAL NOT NULL,
    PRIMARY KEY (run, period, reserve, holder),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

CREATE VIEW reserve_by_holder AS
    -- MW held times the hours for which they stood, and their value at the product's prices, where those are known.
    SELECT source, day, reserve, holder, sum(held_mw * hours) AS held_mwh, sum(held_mw * hours * price) AS value
    FROM costed_periods CROSS JOIN award_periods USING (run, period) CROSS JOIN reserve_periods USING (run, period, reserve)
    GROUP BY source, day, reserve, holder;

-- JSON: the commitment of the plan in force at the day's end, for a replay to continue from. NULL without notice_h.
ALTER TABLE replay_days ADD COLUMN told TEXT;
