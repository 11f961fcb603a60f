-- Which missing data keep safety checks from being made?
-- One row is a hump, a kind of check and what it lacks.
SELECT
    hump_id,
    check_name,
    missing,
    count(*) AS checks
FROM latest_safety_margins
WHERE status = 'unknown'
GROUP BY hump_id, check_name, missing
ORDER BY hump_id, check_name, missing;
