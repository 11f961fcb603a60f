-- Why do some cuts have no resistance?
-- One row is a hump and a status, `ok` included, over all its history.
SELECT
    hump_id,
    status,
    count(*) AS cuts,
    round(100 * count(*) / sum(count(*)) OVER (PARTITION BY hump_id), 2) AS share_percent
FROM cut_resistance
GROUP BY hump_id, status
ORDER BY hump_id ASC, cuts DESC, status ASC;
