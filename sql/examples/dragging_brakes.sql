-- Which wagons probably rolled with a brake dragging?
-- One row is a single-wagon cut that was flagged, the latest first.
SELECT
    cuts.hump_id,
    cuts.day,
    cuts.train_id,
    cuts.cut_no,
    cuts.leading_wagon_number AS wagon_number,
    cuts.track,
    round(measured.w0_n_kn, 1) AS w0_n_kn
FROM cuts
INNER JOIN cut_resistance AS measured
    ON
        cuts.hump_id = measured.hump_id AND cuts.train_id = measured.train_id
        AND cuts.humped_at = measured.humped_at AND cuts.cut_no = measured.cut_no
WHERE measured.outlier AND cuts.wagon_count = 1
ORDER BY cuts.humped_at DESC, cuts.hump_id ASC, cuts.cut_no ASC;
