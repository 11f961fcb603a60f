-- One row is a measuring stretch on a day with cuts, and the defects then open on its sections.
SELECT
    days.stretch,
    days.day,
    count(*) AS open_defects
FROM days
INNER JOIN stretches ON days.stretch = stretches.stretch
INNER JOIN defects ON stretches.section_id = defects.section_id
WHERE defects.found_on <= days.day AND days.day < defects.repaired_on
GROUP BY days.stretch, days.day;
