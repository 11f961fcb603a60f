-- What did the controllers read after each night, and why?
-- One row is a hump and a night, the latest first.
SELECT
    hump_id,
    as_of,
    outcome,
    current_version,
    as_of - current_as_of AS days_old,
    reason
FROM parameter_status
ORDER BY as_of DESC, hump_id ASC;
