-- One row is a cut that lost a wagon: its row was refused, or the positions have a gap there.
WITH cuts AS (
    SELECT
        train_id,
        humped_at,
        cut_no,
        min(position) AS first_position,
        max(position) AS last_position,
        count(*) AS wagons,
        bool_or(cut_incomplete) AS refused
    FROM cut_wagons
    GROUP BY train_id, humped_at, cut_no
),

-- Where a whole cut is missing too, that explains the gap.
gaps AS (
    SELECT
        *,
        coalesce(
            first_position - lag(last_position) OVER train > 1
            AND cut_no - lag(cut_no) OVER train = 1,
            first_position = 2 AND cut_no = 1
        ) AS gap_before
    FROM cuts
    WINDOW train AS (PARTITION BY train_id, humped_at ORDER BY cut_no)
)

SELECT
    train_id,
    humped_at,
    cut_no,
    TRUE AS incomplete
FROM gaps
QUALIFY
    refused OR last_position - first_position >= wagons OR gap_before
    OR lead(gap_before) OVER (PARTITION BY train_id, humped_at ORDER BY cut_no);
