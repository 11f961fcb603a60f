-- One row is a defect that is open on its hump's latest night.
SELECT defects.* -- noqa: AM04
FROM defects
INNER JOIN latest_nights AS night ON defects.hump_id = night.hump_id
WHERE
    defects.found_on <= night.as_of
    AND (defects.repaired_on IS NULL OR defects.repaired_on > night.as_of);
