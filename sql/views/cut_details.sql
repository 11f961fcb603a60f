-- One row is a cut, with its resistance where that was measured.
-- The star is meant: a column added to either table shows here too.
SELECT * -- noqa: AM04,RF02
FROM cuts
LEFT JOIN cut_resistance
    USING (hump_id, train_id, humped_at, cut_no, cut_id, local_day, local_hour); -- noqa: ST07
