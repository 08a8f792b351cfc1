-- Format version 2: how long each set point stood, the plant's state, provisional schedules and the ends of alerts.

ALTER TABLE runs ADD COLUMN provisional INTEGER NOT NULL DEFAULT 0;

-- Of a published schedule's period: from when (seconds since 1970) and how long the plant was to follow it, and what
-- that time and its starts cost. stood_h is NULL if it never was.
ALTER TABLE periods ADD COLUMN stood_from_s REAL;
ALTER TABLE periods ADD COLUMN stood_h REAL;
ALTER TABLE periods ADD COLUMN stood_cost REAL;
UPDATE periods SET stood_from_s = strftime('%s', starts_at), stood_h = hours, stood_cost = cost WHERE in_force = 1;
CREATE INDEX periods_that_stood ON periods (stood_from_s) WHERE stood_h IS NOT NULL;

-- An alert with a source stands until it is cleared. One without is a notice.
ALTER TABLE alerts ADD COLUMN source TEXT;
ALTER TABLE alerts ADD COLUMN subject TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN cleared_at TEXT;
ALTER TABLE alerts ADD COLUMN cleared_seq INTEGER;

CREATE TABLE plant_state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    run INTEGER NOT NULL, -- the last schedule
    published_s REAL NOT NULL,
    state TEXT NOT NULL -- what it was planned from
);

DROP VIEW cost_by_unit;
DROP VIEW cost_by_fuel;
DROP VIEW costed_periods;
DROP VIEW event_effects;

CREATE VIEW costed_periods AS
    -- What the cost views add up: each set point for the time that it stood, and each run by hand and each replay apart.
    SELECT 'service' AS source, run, period, starts_at, day, stood_h AS hours, stood_cost AS cost,
        stood_h / hours AS share
    FROM periods INDEXED BY periods_that_stood WHERE stood_h IS NOT NULL
    UNION ALL
    SELECT r.kind || ' ' || coalesce(r.replay, r.id), p.run, p.period, p.starts_at, p.day, p.hours, p.cost, 1.0
    FROM runs r CROSS JOIN periods p ON p.run = r.id WHERE r.kind IN ('solve', 'replay');

CREATE VIEW cost_by_unit AS
    SELECT source, day, unit, sum(output_mw * hours) AS output_mwh, sum(on_line * hours) AS hours_on_line,
        sum(fuel_cost * share) AS fuel_cost, sum(start_cost) AS start_cost
    FROM costed_periods CROSS JOIN unit_periods USING (run, period) GROUP BY source, day, unit;

CREATE VIEW cost_by_fuel AS
    SELECT source, day, fuel, sum(output_mw * hours) AS output_mwh, sum(fuel_cost * share) AS fuel_cost
    FROM costed_periods CROSS JOIN unit_periods USING (run, period) WHERE on_line GROUP BY source, day, fuel;

CREATE VIEW event_effects AS
    -- Each event beside the first settled schedule that reflects it.
    SELECT e.number AS event, e.id, e.type, e.received_at, e.source,
        r.id AS run, r.seq, r.made_at, r.status, r.cost_change, json_extract(r.published, '$.change.summary') AS change
    FROM events e LEFT JOIN runs r ON r.id = (
        SELECT id FROM runs WHERE kind = 'schedule' AND event >= e.number AND NOT provisional ORDER BY event, id LIMIT 1
    );
