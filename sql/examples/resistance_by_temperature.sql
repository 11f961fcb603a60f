-- Do wagons roll harder in the cold, beyond the snow and air that the estimates allow for?
-- One row is a hump and a 5 °C band, with each single wagon set against its class's mean.
WITH singles AS (
    SELECT
        hump_id,
        5 * floor(temperature_c / 5) AS from_c,
        w0_n_kn - avg(w0_n_kn) OVER (PARTITION BY hump_id, weight_class) AS excess_n_kn
    FROM cut_details
    WHERE wagon_count = 1 AND status = 'ok' AND NOT outlier
)

SELECT
    hump_id,
    from_c,
    count(*) AS wagons,
    round(avg(excess_n_kn), 3) AS excess_n_kn,
    round(stddev_samp(excess_n_kn) / sqrt(count(*)), 3) AS excess_se_n_kn
FROM singles
GROUP BY hump_id, from_c
ORDER BY hump_id, from_c;
