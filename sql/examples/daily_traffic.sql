-- How much does each hump handle from day to day?
-- One row is a hump and a local day with trains.
SELECT
    hump_id,
    day,
    count(DISTINCT humped_at) AS trains,
    count(*) AS cuts,
    sum(wagon_count) AS wagons,
    count(*) FILTER (WHERE no_hump) AS no_hump_cuts
FROM cuts
GROUP BY hump_id, day
ORDER BY hump_id, day;
