-- Does the type of wagon matter, within a weight class?
-- One row is a hump, a weight class and a wagon type with at least 20 measured single wagons.
SELECT
    cuts.hump_id,
    cuts.weight_class,
    cuts.leading_wagon_type AS wagon_type,
    count(*) AS wagons,
    round(avg(measured.w0_n_kn), 2) AS mean_n_kn,
    round(stddev_samp(measured.w0_n_kn) / sqrt(count(*)), 2) AS mean_se_n_kn
FROM cuts
INNER JOIN cut_resistance AS measured
    ON
        cuts.hump_id = measured.hump_id AND cuts.train_id = measured.train_id
        AND cuts.humped_at = measured.humped_at AND cuts.cut_no = measured.cut_no
WHERE cuts.wagon_count = 1 AND measured.status = 'ok' AND NOT measured.outlier
GROUP BY cuts.hump_id, cuts.weight_class, cuts.leading_wagon_type
HAVING count(*) >= 20
ORDER BY cuts.hump_id, cuts.weight_class, wagon_type;
