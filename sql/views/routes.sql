-- One row is a section on the way from the crest to a sorting track.
WITH RECURSIVE surveyed AS (
    SELECT sections.* -- noqa: AM04
    FROM sections
    LEFT JOIN latest_nights AS night ON sections.hump_id = night.hump_id
    WHERE sections.valid_from IS NULL OR sections.valid_from <= night.as_of
    QUALIFY row_number() OVER (
        PARTITION BY sections.hump_id, sections.section_id
        ORDER BY sections.valid_from DESC NULLS LAST
    ) = 1
),

-- From each track's end up to the crest.
walk AS (
    SELECT
        hump_id,
        track,
        section_id,
        0 AS from_end
    FROM surveyed
    WHERE track IS NOT NULL
    UNION ALL
    SELECT
        walk.hump_id,
        walk.track,
        surveyed.after,
        walk.from_end + 1 AS from_end
    FROM walk
    INNER JOIN surveyed ON walk.hump_id = surveyed.hump_id AND walk.section_id = surveyed.section_id
    WHERE surveyed.after IS NOT NULL
)

SELECT
    walk.hump_id,
    walk.track,
    count(*) OVER (PARTITION BY walk.hump_id, walk.track) - walk.from_end AS step,
    walk.section_id,
    surveyed.kind,
    surveyed.start_m,
    surveyed.length_m,
    surveyed.grade_permille,
    surveyed.turn_deg,
    surveyed.equipment
FROM walk
INNER JOIN surveyed ON walk.hump_id = surveyed.hump_id AND walk.section_id = surveyed.section_id;
