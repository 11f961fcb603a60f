-- Is every row that we sent accounted for?
-- One row is a hump and a kind of record. `rows_unaccounted` is 0 when nothing is lost.
SELECT
    hump_id,
    kind,
    count(*) AS files,
    sum(rows_read) AS rows_read,
    sum(rows_accepted) AS rows_accepted,
    sum(rows_duplicate) AS rows_duplicate,
    sum(rows_rejected) AS rows_rejected,
    sum(rows_read - rows_accepted - rows_duplicate - rows_rejected) AS rows_unaccounted
FROM source_files
GROUP BY hump_id, kind
ORDER BY hump_id, kind;
