-- Do wagons here roll harder or more easily than the norms say?
-- One row is a hump's weight class with a measured fit, on the latest night.
SELECT
    hump_id,
    weight_class,
    n AS wagons,
    round(mean_n_kn, 2) AS mean_n_kn,
    norm_mean_n_kn,
    round(100 * (mean_n_kn / norm_mean_n_kn - 1)) AS above_norm_percent,
    norm_mean_n_kn NOT BETWEEN mean_low_n_kn AND mean_high_n_kn AS beyond_doubt
FROM latest_resistance_fits
WHERE source = 'measured'
ORDER BY hump_id ASC, norm_mean_n_kn DESC;
