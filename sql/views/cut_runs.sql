-- One row is a cut, with its resistance, the weather as its train was humped, and its end.
-- A log can end one cut twice, as when two that stayed coupled are logged apart.
WITH ends AS (
    SELECT * -- noqa: AM04
    FROM couplings
    QUALIFY row_number() OVER (PARTITION BY cut_id ORDER BY ended_at, cut_no) = 1
)

SELECT
    cut.*, -- noqa: AM04
    hourly.hour_wind_m_s,
    hourly.hour_wind_from_deg,
    hourly.hour_peak_wind_m_s,
    hourly.hour_temperature_c,
    CASE
        WHEN ends.coupling_speed_m_s > 0 THEN 'coupled'
        WHEN ends.gap_m > 0 THEN 'stopped_short'
        WHEN ends.gap_m = 0 THEN 'coupled'
        WHEN ends.coupling_speed_m_s = 0 THEN 'stopped_short'
    END AS ending,
    ends.ended_at,
    ends.distance_m AS free_track_m,
    ends.coupling_speed_m_s,
    ends.gap_m
FROM cut_details AS cut
LEFT JOIN weather_hours AS hourly
    ON
        cut.hump_id = hourly.hump_id
        AND cut.local_day = hourly.local_day AND cut.local_hour = hourly.local_hour
LEFT JOIN ends ON cut.cut_id = ends.cut_id;
