-- Part of format version 2: emissions, budgets and the water that flows into stores.

CREATE TABLE emission_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    unit TEXT NOT NULL,
    pollutant TEXT NOT NULL,
    running_t REAL NOT NULL,
    start_t REAL NOT NULL, -- there is no row where both are 0
    PRIMARY KEY (run, period, unit, pollutant),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

CREATE TABLE budget_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    budget TEXT NOT NULL,
    running_use REAL NOT NULL, -- in the budget's measure
    start_use REAL NOT NULL,
    miss_cost REAL NOT NULL, -- in each window's last period
    due_s INTEGER, -- when that falls due, at the window's end; NULL where there is none, or it builds up with time
    PRIMARY KEY (run, period, budget),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

ALTER TABLE storage_periods ADD COLUMN inflow_mw REAL NOT NULL DEFAULT 0;
ALTER TABLE storage_periods ADD COLUMN spill_mw REAL NOT NULL DEFAULT 0;
ALTER TABLE replay_days ADD COLUMN budgets_missed INTEGER NOT NULL DEFAULT 0; -- windows whose own limit was missed

CREATE VIEW emissions_by_unit AS
    SELECT source, day, unit, pollutant, sum(running_t * share + start_t) AS tonnes
    FROM costed_periods CROSS JOIN emission_periods USING (run, period) GROUP BY source, day, unit, pollutant;

CREATE VIEW budget_by_day AS
    SELECT source, day, budget, sum(running_use * share + start_use) AS used
    FROM costed_periods CROSS JOIN budget_periods USING (run, period) GROUP BY source, day, budget;
