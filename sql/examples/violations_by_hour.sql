-- At what time of day are cuts braked above their stage limit?
-- One row is a hump and an hour of its local day, over all its history.
WITH passes AS (
    SELECT
        violation.hump_id,
        violation.severity,
        hour(timezone(humps.timezone, coalesce(violation.entered_at, violation.humped_at)))
            AS local_hour
    FROM braking_violations AS violation
    INNER JOIN humps ON violation.hump_id = humps.hump_id
)

SELECT
    hump_id,
    local_hour,
    count(*) AS violations,
    count(*) FILTER (WHERE severity = 'above_static') AS too_high_in_any_conditions
FROM passes
GROUP BY hump_id, local_hour
ORDER BY hump_id, local_hour;
