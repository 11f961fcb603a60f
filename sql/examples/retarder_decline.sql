-- How did each retarder that changed get to where it is?
-- One row is such a retarder on one day of the latest window.
SELECT
    daily.hump_id,
    daily.retarder,
    daily.day,
    round(daily.power_ratio, 3) AS power_ratio,
    daily.n AS passes,
    daily.day >= health.changed_on AS after_change
FROM latest_retarder_days AS daily
INNER JOIN latest_retarder_condition AS health
    ON daily.hump_id = health.hump_id AND daily.retarder = health.retarder
WHERE health.changed_on IS NOT NULL
ORDER BY daily.hump_id, daily.retarder, daily.day;
