-- Which safety checks fail or warn, and what would clear them?
-- One row is one check of one subject on its hump's latest night, the worst first.
SELECT
    hump_id,
    status,
    check_name,
    subject,
    round(value, 2) AS value,
    round(limit_value, 2) AS limit_value,
    governed_by,
    remedy
FROM latest_safety_margins
WHERE status IN ('violation', 'warning')
ORDER BY status = 'warning', relative_margin, hump_id, check_name, subject;
