-- Which wagons probably rolled with a brake dragging?
-- One row is a single-wagon cut that was flagged, the latest first.
SELECT
    hump_id,
    day,
    train_id,
    cut_no,
    leading_wagon_number AS wagon_number,
    track,
    round(w0_n_kn, 1) AS w0_n_kn
FROM cut_details
WHERE outlier AND wagon_count = 1
ORDER BY humped_at DESC, hump_id ASC, cut_no ASC;
