-- Part of format version 2: fuel use, prices and the cost of discharging. An export is a negative import.

ALTER TABLE unit_periods ADD COLUMN fuel_used REAL NOT NULL DEFAULT 0; -- while running, in the measure of `fuel`
ALTER TABLE unit_periods ADD COLUMN start_fuel REAL NOT NULL DEFAULT 0;
ALTER TABLE unit_periods ADD COLUMN start_fuel_name TEXT;
ALTER TABLE storage_periods ADD COLUMN cost REAL NOT NULL DEFAULT 0;

-- The prices at which a period was costed. A trade with nothing added to its slabs has no rows.
CREATE TABLE price_periods (
    run INTEGER NOT NULL,
    period INTEGER NOT NULL,
    kind TEXT NOT NULL, -- as in a price event: fuel, import, ...
    name TEXT NOT NULL,
    price REAL NOT NULL,
    PRIMARY KEY (run, period, kind, name),
    FOREIGN KEY (run, period) REFERENCES periods (run, period) ON DELETE CASCADE
) WITHOUT ROWID;

CREATE VIEW fuel_by_unit AS
    -- Each set point's fuel counts for the time that it stood, and a start's whole.
    SELECT source, day, unit, p.name AS fuel,
        sum(iif(u.fuel = p.name, fuel_used * share, 0) + iif(start_fuel_name = p.name, start_fuel, 0)) AS used,
        sum((iif(u.fuel = p.name, fuel_used * share, 0) + iif(start_fuel_name = p.name, start_fuel, 0)) * price) AS cost
    FROM costed_periods CROSS JOIN unit_periods u USING (run, period) CROSS JOIN price_periods p USING (run, period)
    WHERE p.kind = 'fuel' AND p.name IN (u.fuel, start_fuel_name) GROUP BY source, day, unit, p.name;

CREATE VIEW cost_by_trade AS
    SELECT source, day, import AS trade, sum(max(import_mw, 0) * hours) AS bought_mwh,
        sum(max(-import_mw, 0) * hours) AS sold_mwh, sum(i.cost * share) AS cost
    FROM costed_periods CROSS JOIN import_periods i USING (run, period) GROUP BY source, day, import;

DROP VIEW in_force;
DROP VIEW dispatch;

CREATE VIEW dispatch AS
    -- Every run's units, ties, imports and storage in one list.
    SELECT run, period, starts_at, in_force, 'unit' AS element, unit AS name, output_mw AS mw,
        fuel_cost + start_cost AS cost
    FROM periods JOIN unit_periods USING (run, period)
    UNION ALL
    SELECT run, period, starts_at, in_force, 'tie', tie, flow_mw, t.cost
    FROM periods JOIN tie_periods t USING (run, period)
    UNION ALL
    SELECT run, period, starts_at, in_force, 'import', import, import_mw, i.cost
    FROM periods JOIN import_periods i USING (run, period)
    UNION ALL
    SELECT run, period, starts_at, in_force, 'storage', storage, output_mw, s.cost
    FROM periods JOIN storage_periods s USING (run, period);

CREATE VIEW in_force AS
    SELECT starts_at, element, name, mw, cost, run FROM dispatch WHERE in_force = 1;
