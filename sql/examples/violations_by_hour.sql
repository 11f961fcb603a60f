-- At what time of day are cuts braked above their stage limit?
-- One row is a hump and an hour of its local day with such a pass, over all its history.
SELECT
    hump_id,
    local_hour,
    count(severity) AS violations,
    count(*) FILTER (WHERE severity = 'above_static') AS too_high_in_any_conditions,
    count(above_limit) AS judged_passes
FROM pass_details
GROUP BY hump_id, local_hour
HAVING violations > 0
ORDER BY hump_id, local_hour;
