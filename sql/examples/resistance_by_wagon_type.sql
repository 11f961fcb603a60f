-- Does the type of wagon matter, within a weight class?
-- One row is a hump, a weight class and a wagon type with at least 20 measured single wagons.
SELECT
    hump_id,
    weight_class,
    leading_wagon_type AS wagon_type,
    count(*) AS wagons,
    round(avg(w0_n_kn), 2) AS mean_n_kn,
    round(stddev_samp(w0_n_kn) / sqrt(count(*)), 2) AS mean_se_n_kn
FROM cut_details
WHERE wagon_count = 1 AND status = 'ok' AND NOT outlier
GROUP BY hump_id, weight_class, leading_wagon_type
HAVING count(*) >= 20
ORDER BY hump_id, weight_class, wagon_type;
