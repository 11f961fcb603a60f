-- One row is a row of `incoming`, a log that names a train and a cut, with that cut's id.
-- It belongs to the latest humping of its train, unless it states one.
WITH humpings AS (
    SELECT DISTINCT
        train_id,
        humped_at
    FROM wagons
    WHERE hump_id = $hump_id
),

-- A cut that failed to uncouple is logged under its own number, and rolled under its leader's.
followers AS (
    SELECT DISTINCT
        train_id,
        humped_at,
        planned_cut_no,
        cut_no
    FROM cut_wagons
    WHERE hump_id = $hump_id AND planned_cut_no != cut_no
),

-- Only some logs have a `humped_at`.
logged AS (
    SELECT * FROM incoming -- noqa: AM04
    UNION ALL BY NAME
    SELECT NULL::TIMESTAMPTZ AS humped_at
    WHERE FALSE
),

dated AS (
    SELECT
        logged.*,
        coalesce(
            logged.humped_at,
            CASE
                WHEN logged.row_time <= humpings.humped_at + INTERVAL 12 HOUR
                    THEN humpings.humped_at
            END
        ) AS humping
    FROM logged
    ASOF LEFT JOIN humpings
        ON logged.train_id = humpings.train_id AND logged.row_time >= humpings.humped_at
)

SELECT
    dated.*, -- noqa: AM04
    cut_id(
        $hump_id, -- noqa: RF02
        dated.train_id, dated.humping, coalesce(followers.cut_no, dated.cut_no)
    ) AS cut_id
FROM dated
LEFT JOIN followers
    ON
        dated.train_id = followers.train_id AND dated.humping = followers.humped_at
        AND dated.cut_no = followers.planned_cut_no
ORDER BY dated.row_time, dated.train_id, dated.cut_no;
