-- Which repairs regain the most capacity, over all humps?
-- One row is a repair of one retarder, or of several that pay only together.
SELECT
    repair.hump_id,
    repair.rank,
    repair.retarders,
    round(repair.power_ratio, 2) AS power_ratio,
    health.changed_on AS weak_since,
    round(repair.regained_wagons_per_day) AS regained_wagons_per_day,
    round(repair.regained_se_wagons_per_day) AS regained_se_wagons_per_day
FROM latest_repairs AS repair
LEFT JOIN latest_retarder_condition AS health
    ON repair.hump_id = health.hump_id AND repair.retarders = health.retarder
ORDER BY repair.regained_wagons_per_day DESC NULLS LAST, repair.hump_id ASC, repair.rank ASC;
