-- One row is a cut passing a retarder, with the cut and the stage limit of that day.
SELECT
    pass.*, -- noqa: AM04
    cuts.track,
    cuts.wagon_count,
    cuts.mass_t,
    cuts.lightest_wagon_t,
    limits.max_stage,
    limits.worst_max_stage,
    pass.stage > limits.max_stage AS above_limit,
    violation.severity,
    violation.danger
FROM retarder_passes AS pass
LEFT JOIN cuts ON pass.cut_id = cuts.cut_id
LEFT JOIN pass_limits AS limits ON pass.cut_id = limits.cut_id AND pass.retarder = limits.retarder
LEFT JOIN braking_violations AS violation
    ON
        pass.cut_id = violation.cut_id AND pass.retarder = violation.retarder
        AND pass.entered_at IS NOT DISTINCT FROM violation.entered_at;
