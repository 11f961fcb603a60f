-- Do wagons roll harder in the cold, beyond the snow and air that the estimates allow for?
-- One row is a hump and a 5 °C band, with each single wagon set against its class's mean.
WITH singles AS (
    SELECT
        cuts.hump_id,
        5 * floor(measured.temperature_c / 5) AS from_c,
        measured.w0_n_kn - avg(measured.w0_n_kn)
            OVER (PARTITION BY cuts.hump_id, cuts.weight_class) AS excess_n_kn
    FROM cuts
    INNER JOIN cut_resistance AS measured
        ON
            cuts.hump_id = measured.hump_id AND cuts.train_id = measured.train_id
            AND cuts.humped_at = measured.humped_at AND cuts.cut_no = measured.cut_no
    WHERE cuts.wagon_count = 1 AND measured.status = 'ok' AND NOT measured.outlier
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
