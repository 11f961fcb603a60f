-- One row is a local hour with weather readings.
WITH hours AS (
    SELECT
        hump_id,
        local_day,
        local_hour,
        count(*) AS readings,
        avg(wind_speed_m_s) AS hour_wind_m_s,
        -- Directions are averaged as vectors: 350° and 10° make north, not south.
        avg(wind_speed_m_s * sin(radians(wind_from_deg))) AS east_m_s,
        avg(wind_speed_m_s * cos(radians(wind_from_deg))) AS north_m_s,
        greatest(max(wind_speed_m_s), max(gust_m_s)) AS hour_peak_wind_m_s,
        avg(temperature_c) AS hour_temperature_c
    FROM weather
    GROUP BY hump_id, local_day, local_hour
)

SELECT
    hump_id,
    local_day,
    local_hour,
    readings,
    hour_wind_m_s,
    CASE
        WHEN abs(east_m_s) + abs(north_m_s) > 1e-9
            THEN round(degrees(atan2(east_m_s, north_m_s)) + 360, 1) % 360
    END AS hour_wind_from_deg,
    hour_peak_wind_m_s,
    hour_temperature_c
FROM hours;
