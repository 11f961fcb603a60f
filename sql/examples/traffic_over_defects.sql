-- Which open defects do the most wagons roll over?
-- One row is a defect open on its hump's latest night, with the wagons of that night's window.
SELECT
    defect.hump_id,
    defect.defect_id,
    defect.kind,
    defect.degree,
    defect.section_id,
    night.as_of - defect.found_on AS days_open,
    coalesce(sum(cuts.wagon_count), 0) AS wagons
FROM open_defects AS defect
INNER JOIN latest_nights AS night ON defect.hump_id = night.hump_id
LEFT JOIN routes ON defect.hump_id = routes.hump_id AND defect.section_id = routes.section_id
LEFT JOIN cuts
    ON
        routes.hump_id = cuts.hump_id AND routes.track = cuts.track
        AND cuts.day BETWEEN night.first_day AND night.as_of
GROUP BY ALL
ORDER BY wagons DESC, defect.hump_id ASC, defect.defect_id ASC;
