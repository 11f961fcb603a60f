"""The controller parameters: each night's verdict, and the history of versions."""

from humpyard.pipelines.tables.schema import Column, Table, nightly

_SOURCE = "`measured`, or `norm` for the file that stands until a first candidate passes."
_BY_QUANTITY = "that of the quantity"

PARAMETER_STATUS = nightly(
    "parameter_status",
    "a hump: what became of the night's candidate, and what the controllers read afterwards",
    Column("candidate_version", "text", "The night's candidate."),
    Column(
        "outcome",
        "text",
        "`published`; `approved` (by a person); `held` (a gate failed: see `parameter_gates`); "
        "`awaiting_approval`; `pinned` (a rollback holds); `superseded` (a later night is in use).",
    ),
    Column("reason", "text", "The outcome and its causes in an English sentence."),
    Column("approvable", "bool", "Its data are sound, so `parameters approve` would publish it."),
    Column("current_version", "text", "The version in `current.json` after this night."),
    Column("current_as_of", "date", "The night that this version was measured on."),
    Column("current_source", "text", _SOURCE),
    Column("compared_with", "text", "The version in use before; null on the first night."),
    Column("limits_tightened", "int", "Stricter stage limits published despite a hold.", "limits"),
    Column("limits_waiting", "int", "Stricter stage limits that `current.json` lacks.", "limits"),
    Column("excluded_days", "int", "Days of bad data left out of the candidate's fits.", "days"),
    Column("powers_lowered", "int", "Lower powers published despite a hold.", "retarders"),
)

PARAMETER_GATES = nightly(
    "parameter_gates",
    "a gate that the night's candidate passed, or one reason why it failed a gate",
    Column(
        "gate",
        "text",
        "`setup`, `sufficient`, `fresh`, `timings`, `wind`, `backtest`, `range` or `step`.",
    ),
    Column("passed", "bool", "The candidate passed this gate."),
    Column(
        "code",
        "text",
        "Why not. setup: `diagnosed`. backtest: `not_foretold`. "
        "sufficient: `few_cuts`, `no_class_measured`, `class_lost`, `no_temperature`. "
        "fresh: `stale`, `timings_missing`. timings: `few_measured`, `timing_scatter`, "
        "`points_dropped`, `resistance_shift`, `resistance_spread`. "
        "wind: `stuck_sensor`. range and step: the "
        "quantity, as in `parameter_changes`.",
    ),
    Column("subject", "text", "The class, retarder, section or sensor; or what is in doubt."),
    Column("day", "date", "The day whose data are at fault."),
    Column(
        "value",
        "float",
        "What was found: cuts (`few_cuts`, `timings_missing`), days (`stale`), a share "
        "(`few_measured`, `points_dropped`), seconds (`timing_scatter`), sds "
        "(`resistance_shift`), a ratio (`resistance_spread`), hours (`stuck_sensor`), the "
        "quantity itself (range) or its change (step).",
        "by `code`",
    ),
    Column("limit_value", "float", "The limit that it broke.", "as `value`"),
    Column("detail", "text", "The same in an English sentence."),
)

PARAMETER_CHANGES = nightly(
    "parameter_changes",
    "a value that differs between the night's candidate and the version in use before it",
    Column(
        "quantity",
        "text",
        "`mean_n_kn` or `sd_n_kn` of a class, `power_ratio` or `max_stage` of a retarder, or "
        "`grade_permille` of a section.",
    ),
    Column("subject", "text", "The class, retarder or section."),
    Column("weight_class", "text", "For a stage limit: the class of the cut's lightest wagon."),
    Column("cut_kind", "text", "For a stage limit: `single`, `uniform` or `mixed`."),
    Column("old_value", "float", "In the version in use; null if unknown.", _BY_QUANTITY),
    Column("new_value", "float", "In the candidate; null if unknown.", _BY_QUANTITY),
    Column("step_limit", "float", "Largest change allowed; null if none applies.", _BY_QUANTITY),
    Column("over_limit", "bool", "The change is larger than that."),
)

PARAMETER_VERSIONS = Table(
    "parameter_versions",
    "a version of the parameter file; it never changes",
    (
        Column("version", "text", "Its night and the start of its content hash."),
        Column("night", "date", "The night that made it."),
        Column(
            "kind",
            "text",
            "`candidate`; `norms`; `adopted`; or `stricter_limits`: the version in use with a held "
            "candidate's stricter stage limits and lower powers.",
        ),
        Column("source", "text", _SOURCE),
        Column("measured_cuts", "int", "Measured cuts in its window.", "cuts"),
        Column("code_version", "text", "The release of humpyard that made it."),
        Column("input_hash", "text", "SHA-256 of the records and configuration behind it."),
        Column("checksum", "text", "The checksum that the file carries."),
    ),
)

PARAMETER_AUDIT = Table(
    "parameter_audit",
    "a decision about a version, by the nightly job or by a person",
    (
        Column("entry", "int", "Its place in the trail, from 1.", "ordinal"),
        Column("night", "date", "The night being run, or the latest one when a person acted."),
        Column(
            "action",
            "text",
            "By the job: `published`, `held`, `awaiting_approval`, `pinned`, `superseded`, "
            "`norms_published`, `limits_tightened`, `adopted` (a file found without its history). "
            "By a person: `approved`, `rolled_back`, `released`.",
        ),
        Column("version", "text", "The version decided on."),
        Column("current_version", "text", "The version in `current.json` afterwards."),
        Column("actor", "text", "The person; null for the nightly job."),
        Column("acted_at", "instant", "When the person acted; null for the nightly job."),
        Column("reason", "text", "The job's reason in English, or the person's own words."),
    ),
)
