-- Which retarders let cuts out faster than the controller asked for?
-- One row is a retarder, over all its braked passes that have a target speed.
WITH misses AS (
    SELECT
        hump_id,
        retarder,
        exit_speed_m_s - target_speed_m_s AS miss_m_s
    FROM pass_details
    WHERE stage > 0 AND exit_speed_m_s IS NOT NULL AND target_speed_m_s IS NOT NULL
)

SELECT
    hump_id,
    retarder,
    count(*) AS passes,
    round(median(miss_m_s), 2) AS median_miss_m_s,
    round(quantile_cont(miss_m_s, 0.95), 2) AS miss_95th_percentile_m_s
FROM misses
GROUP BY hump_id, retarder
ORDER BY miss_95th_percentile_m_s DESC, hump_id ASC, retarder ASC;
