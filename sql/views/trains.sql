-- One row is a humped train.
SELECT
    hump_id,
    train_id,
    humped_at,
    count(*) AS cuts,
    count(*) FILTER (WHERE no_hump) AS no_hump_cuts,
    sum(wagon_count)::BIGINT AS wagons,
    count(DISTINCT track) AS tracks,
    CASE WHEN count(mass_t) = count(*) THEN sum(mass_t) END AS mass_t,
    CASE WHEN count(length_m) = count(*) THEN sum(length_m) END AS length_m,
    max(arrived_at) AS last_arrived_at,
    bool_and(never_rolled) AS never_rolled,
    local_day,
    local_hour
FROM cuts
GROUP BY hump_id, train_id, humped_at, local_day, local_hour;
