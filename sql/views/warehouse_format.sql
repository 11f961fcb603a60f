-- One row is a hump: the format of its tables.
SELECT
    hump_id,
    $format_version::BIGINT AS format_version
FROM humps;
