-- Buses and lines. A row for each would make a day of a large network half a million rows, so they are packed.

CREATE TABLE network_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    -- Each is zlib-compressed little-endian doubles, in the plant's order.
    buses BLOB NOT NULL, -- all loads, then all prices, unserved loads and surpluses
    lines BLOB NOT NULL, -- all flows, then all limits, overloads after a loss, and positions of the line lost
    PRIMARY KEY (run, period),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
);

CREATE TABLE congestion_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    position INTEGER NOT NULL, -- in the schedule's list
    line TEXT NOT NULL,
    after_loss_of TEXT,
    price REAL,
    PRIMARY KEY (run, period, position),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

ALTER TABLE replay_days ADD COLUMN overload_mwh REAL NOT NULL DEFAULT 0; -- of lines, after the loss of another

CREATE VIEW congestion_by_line AS
    SELECT source, day, line, after_loss_of, sum(hours) AS hours, sum(price * hours) AS saving_per_mw
    FROM costed_periods CROSS JOIN congestion_periods USING (run, period) GROUP BY source, day, line, after_loss_of;
