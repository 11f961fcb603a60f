-- When was stock left standing with too little to hold it?
-- One row is a standing record that fell short, the latest first.
SELECT
    hump_id,
    observed_at,
    track,
    mass_t,
    round(100 * cover) AS cover_percent,
    remedy,
    to_add
FROM standing_checks
WHERE status = 'violation'
ORDER BY observed_at DESC, hump_id ASC, track ASC;
