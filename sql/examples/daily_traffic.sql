-- How much does each hump handle from day to day?
-- One row is a hump and a local day with trains.
SELECT
    hump_id,
    local_day AS day,
    count(*) AS trains,
    sum(cuts) AS cuts,
    sum(wagons) AS wagons,
    sum(no_hump_cuts) AS no_hump_cuts
FROM trains
GROUP BY hump_id, local_day
ORDER BY hump_id, local_day;
