"""The controller parameters: each night's verdict, and the history of versions."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Instant, Int, Text
from humpyard.pipelines.tables.schema import Nightly, table

_SOURCE = "`measured`, or `norm` for the file that stands until a first candidate passes."


class ParameterStatusRow(Nightly, total=False):
    """A hump: what became of the night's candidate, and what the controllers read afterwards."""

    candidate_version: Annotated[Text, "The night's candidate."]
    outcome: Annotated[
        Text,
        "`published`; `approved` (by a person); `held` (a gate failed: see `parameter_gates`); "
        "`awaiting_approval`; `pinned` (a rollback holds); `superseded` (a later night is in "
        "use).",
    ]
    reason: Annotated[Text, "The outcome and its causes in an English sentence."]
    approvable: Annotated[Bool, "Its data are sound, so `parameters approve` would publish it."]
    current_version: Annotated[Text, "The version in `current.json` after this night."]
    current_as_of: Annotated[Date, "The night that this version was measured on."]
    current_source: Annotated[Text, f"{_SOURCE}"]
    compared_with: Annotated[Text, "The version in use before; null on the first night."]
    limits_tightened: Annotated[Int, "limits", "Stricter stage limits published despite a hold."]
    limits_waiting: Annotated[Int, "limits", "Stricter stage limits that `current.json` lacks."]
    excluded_days: Annotated[Int, "days", "Days of bad data left out of the candidate's fits."]
    powers_lowered: Annotated[Int, "retarders", "Lower powers published despite a hold."]


class ParameterGatesRow(Nightly, total=False):
    """A gate that the night's candidate passed, or one reason why it failed a gate."""

    gate: Annotated[
        Text, "`setup`, `sufficient`, `fresh`, `timings`, `wind`, `backtest`, `range` or `step`."
    ]
    passed: Annotated[Bool, "The candidate passed this gate."]
    code: Annotated[
        Text,
        "Why not. setup: `diagnosed`. backtest: `not_foretold`. sufficient: `few_cuts`, "
        "`no_class_measured`, `class_lost`, `no_temperature`. fresh: `stale`, `timings_missing`. "
        "timings: `few_measured`, `timing_scatter`, `points_dropped`, `resistance_shift`, "
        "`resistance_spread`. wind: `stuck_sensor`. range and step: the quantity, as in "
        "`parameter_changes`.",
    ]
    subject: Annotated[Text, "The class, retarder, section or sensor; or what is in doubt."]
    day: Annotated[Date, "The day whose data are at fault."]
    value: Annotated[
        Float,
        "by `code`",
        "What was found: cuts (`few_cuts`, `timings_missing`), days (`stale`), a share "
        "(`few_measured`, `points_dropped`), seconds (`timing_scatter`), sds "
        "(`resistance_shift`), a ratio (`resistance_spread`), hours (`stuck_sensor`), the "
        "quantity itself (range) or its change (step).",
    ]
    limit_value: Annotated[Float, "as `value`", "The limit that it broke."]
    detail: Annotated[Text, "The same in an English sentence."]


class ParameterChangesRow(Nightly, total=False):
    """A value that differs between the night's candidate and the version in use before it."""

    quantity: Annotated[
        Text,
        "`mean_n_kn` or `sd_n_kn` of a class, `power_ratio` or `max_stage` of a retarder, or "
        "`grade_permille` of a section.",
    ]
    subject: Annotated[Text, "The class, retarder or section."]
    weight_class: Annotated[Text, "For a stage limit: the class of the cut's lightest wagon."]
    cut_kind: Annotated[Text, "For a stage limit: `single`, `uniform` or `mixed`."]
    old_value: Annotated[Float, "that of the quantity", "In the version in use; null if unknown."]
    new_value: Annotated[Float, "that of the quantity", "In the candidate; null if unknown."]
    step_limit: Annotated[
        Float, "that of the quantity", "Largest change allowed; null if none applies."
    ]
    over_limit: Annotated[Bool, "The change is larger than that."]


class ParameterVersionsRow(TypedDict, total=False):
    """A version of the parameter file; it never changes."""

    version: Annotated[Text, "Its night and the start of its content hash."]
    night: Annotated[Date, "The night that made it."]
    kind: Annotated[
        Text,
        "`candidate`; `norms`; `adopted`; or `stricter_limits`: the version in use with a held "
        "candidate's stricter stage limits and lower powers.",
    ]
    source: Annotated[Text, f"{_SOURCE}"]
    measured_cuts: Annotated[Int, "cuts", "Measured cuts in its window."]
    code_version: Annotated[Text, "The release of humpyard that made it."]
    input_hash: Annotated[Text, "SHA-256 of the records and configuration behind it."]
    checksum: Annotated[Text, "The checksum that the file carries."]


class ParameterAuditRow(TypedDict, total=False):
    """A decision about a version, by the nightly job or by a person."""

    entry: Annotated[Int, "ordinal", "Its place in the trail, from 1."]
    night: Annotated[Date, "The night being run, or the latest one when a person acted."]
    action: Annotated[
        Text,
        "By the job: `published`, `held`, `awaiting_approval`, `pinned`, `superseded`, "
        "`norms_published`, `limits_tightened`, `adopted` (a file found without its history). By "
        "a person: `approved`, `rolled_back`, `released`.",
    ]
    version: Annotated[Text, "The version decided on."]
    current_version: Annotated[Text, "The version in `current.json` afterwards."]
    actor: Annotated[Text, "The person; null for the nightly job."]
    acted_at: Annotated[Instant, "When the person acted; null for the nightly job."]
    reason: Annotated[Text, "The job's reason in English, or the person's own words."]
    published_at: Annotated[
        Instant,
        "When `current_version` was written to `current.json`, by the wall clock. Null if the "
        "decision left that file as it was, or was made before publications were timed.",
    ]


PARAMETER_STATUS = table("parameter_status", ParameterStatusRow)
PARAMETER_GATES = table("parameter_gates", ParameterGatesRow, key="gate code subject day")
PARAMETER_CHANGES = table(
    "parameter_changes", ParameterChangesRow, key="quantity subject weight_class cut_kind"
)
PARAMETER_VERSIONS = table("parameter_versions", ParameterVersionsRow, key="version")
PARAMETER_AUDIT = table("parameter_audit", ParameterAuditRow, key="entry")
