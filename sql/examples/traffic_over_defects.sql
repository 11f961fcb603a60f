-- Which open defects do the most wagons roll over?
-- One row is a defect open on its hump's latest night, with the wagons of that night's window.
WITH RECURSIVE latest AS (
    SELECT
        hump_id,
        first_day,
        as_of
    FROM latest_nights
),

-- Every section of each track's route, walking from its end up to the crest.
routes AS (
    SELECT
        hump_id,
        track,
        section_id,
        after
    FROM sections
    WHERE track IS NOT NULL AND valid_from IS NULL
    UNION ALL
    SELECT
        routes.hump_id,
        routes.track,
        sections.section_id,
        sections.after
    FROM routes
    INNER JOIN sections
        ON routes.hump_id = sections.hump_id AND routes.after = sections.section_id
    WHERE sections.valid_from IS NULL
),

section_traffic AS (
    SELECT
        routes.hump_id,
        routes.section_id,
        sum(cuts.wagon_count) AS wagons
    FROM routes
    INNER JOIN latest ON routes.hump_id = latest.hump_id
    INNER JOIN cuts ON routes.hump_id = cuts.hump_id AND routes.track = cuts.track
    WHERE cuts.day BETWEEN latest.first_day AND latest.as_of
    GROUP BY routes.hump_id, routes.section_id
)

SELECT
    defects.hump_id,
    defects.defect_id,
    defects.kind,
    defects.degree,
    defects.section_id,
    latest.as_of - defects.found_on AS days_open,
    coalesce(traffic.wagons, 0) AS wagons
FROM defects
INNER JOIN latest ON defects.hump_id = latest.hump_id
LEFT JOIN section_traffic AS traffic
    ON defects.hump_id = traffic.hump_id AND defects.section_id = traffic.section_id
WHERE defects.found_on <= latest.as_of AND coalesce(defects.repaired_on > latest.as_of, TRUE)
ORDER BY wagons DESC, defects.hump_id ASC, defects.defect_id ASC;
