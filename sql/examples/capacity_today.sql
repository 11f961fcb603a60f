-- How much can each hump handle today, and how close to that does it work?
-- One row is a hump, on its latest night.
SELECT
    hump_id,
    as_of,
    regime,
    round(wagons_per_day) AS wagons_per_day,
    round(nominal_wagons_per_day) AS nominal_wagons_per_day,
    round(handled_wagons_per_day) AS handled_wagons_per_day,
    round(100 * utilisation) AS utilisation_percent
FROM latest_capacity
ORDER BY hump_id;
