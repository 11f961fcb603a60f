-- Do more cuts stop short when it is windy?
-- One row is a hump and a 2 m/s band of the hour's mean wind, over the cuts with a logged end.
SELECT
    hump_id,
    2 * floor(hour_wind_m_s / 2) AS from_m_s,
    count(*) AS cuts,
    count(*) FILTER (WHERE ending = 'stopped_short') AS stopped_short,
    round(median(coupling_speed_m_s) FILTER (WHERE ending = 'coupled'), 2) AS median_coupling_m_s
FROM cut_runs
WHERE ending IS NOT NULL
GROUP BY hump_id, from_m_s
ORDER BY hump_id, from_m_s;
