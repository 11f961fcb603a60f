"""Stability under braking, the stage limits, and the securing of standing stock."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Instant, Int, Ratio, Text
from humpyard.pipelines.tables.schema import Nightly, OfCut, table

_Retarder = Annotated[Text, "The retarder's `section_id`."]
_Track = Annotated[Text, "The track."]
_Day = Annotated[Date, "The local day."]
_WeightClass = Annotated[Text, "Class of the cut's lightest wagon, by its axle load."]
_CutKind = Annotated[
    Text, "`single`: one wagon; `uniform`: several of one class; `mixed`: of several classes."
]
_Stage = Annotated[Int, "stage", "The retarder's pressure stage."]
_MaxStage = Annotated[
    Int,
    "stage",
    "The highest stage allowed. 0: no stage is safe, so such a cut must not be humped here.",
]
_Status = Annotated[Text, "`ok`, `warning`, `violation` or `unknown`."]
_DefectId = Annotated[Text, "The open defect that bears on it most, if any."]
_SideWind = Annotated[Float, "The gust across the track that was allowed for."]
_WindSource = Annotated[Text, "`logged`, or `design`: at least the assumed wind was taken."]
_Wind = Annotated[Float, "The gust to plan for, taken to blow downhill."]
_Missing = Annotated[
    Text,
    "What an `unknown` lacks: `weather`, `defect_register`, `unmodelled_defect`, `braking_log`, "
    "`cut_records`, `power_ratio`, `standing_record`, `securing_means`, `device_force`, `track`, "
    "`section`, `design_wagon`, `design_size`, `wagon_mass`, `fresh_record`, `rejected_record` or "
    "`diagnosis`.",
]
_FlipsWith = Annotated[
    Text,
    "The assumed constants, as keys under `[safety]`, of which any one can change this verdict "
    "within its plausible range. Null: none of those tried.",
]
_Axles = Annotated[Int, "axles", "Axles of the train."]
_Grade = Annotated[Float, "The mean grade under it, where that is steepest."]
_Mass = Annotated[Float, "Its mass, loaded or empty: the harder one to hold."]
_RequiredForce = Annotated[Float, "Holding force needed; 0 if its resistance holds it."]
_ShoesLoaded = Annotated[Int, "shoes", "Shoes needed under loaded wagons, or like ones."]
_ShoesEmpty = Annotated[Int, "shoes", "Shoes needed under a mixed group's empty wagons."]
_BeamClimb = Annotated[Ratio, "Coefficient against climbing the beam."]
_RailClimb = Annotated[Ratio, "Coefficient against climbing the rail, shown up to 20."]
_SqueezeOut = Annotated[Ratio, "Coefficient against squeeze-out, shown up to 20."]


class SafetyMarginsRow(Nightly, total=False):
    """One check of one subject. The margins advise an engineer and do not certify a hump."""

    check_name: Annotated[
        Text,
        "Of a retarder, at the stages in use: `rail_climb`, `beam_climb`, `squeeze_out`; from its "
        "log: `logged_stage` (the day's worst pass), `entry_speed`. Of a track: "
        "`braking_reserve`, `securing`. Of an open defect: `free_rolling` (rail climb, unbraked). "
        "Of a weight class with wagons lighter than the limits assume: `design_wagon`. Of cuts or "
        "wagons longer than they cover: `design_size`.",
    ]
    subject: Annotated[
        Text, "The retarder, track, defect or weight class; or long_cut or long_wagon."
    ]
    subject_kind: Annotated[Text, "`retarder`, `track`, `defect`, `weight_class` or `size`."]
    value: Annotated[Float, "see `unit`", "What was found; if `unknown`, the best case or null."]
    limit_value: Annotated[Float, "see `unit`", "The least or the most that is allowed."]
    margin: Annotated[Float, "see `unit`", "Room to the limit; negative past it; null if unknown."]
    status: _Status
    unit: Annotated[Text, "`ratio`, `m/s`, `stage`, `t` (on an axle), `m` or `n`."]
    relative_margin: Annotated[Ratio, "`margin` as a share, to compare checks."]
    governed_by: Annotated[
        Text,
        "What takes most from it: `defect`, `wind`, `curve`, `cut_kind` (coupler forces), "
        "`stage`, `weak_retarder`, `profile`, `logged_pass`, `shoes` or `device`.",
    ]
    remedy: Annotated[
        Text,
        "What would clear it; null if `ok`: `lower_stage`, `repair_defect`, `wait_for_wind`, "
        "`split_cut`, `use_locomotive`, `repair_retarder`, `brake_earlier`, `add_braking_power`, "
        "`add_shoes`, `add_devices`, `change_device`, `check_shoes`, `supply_data`, "
        "`inspect_defect`, `set_design_wagon` or `set_design_size`.",
    ]
    missing: _Missing
    weight_class: _WeightClass
    cut_kind: _CutKind
    stage: _Stage
    max_stage: Annotated[Int, "stage", "The stage limit of that cut, or the stage that clears."]
    stage_source: Annotated[Text, "`logged`, or `design`: the limit of sound track, for no log."]
    defect_id: _DefectId
    retarder: Annotated[Text, "The retarder concerned, or the weak one on a track's route."]
    wind_m_s: Annotated[Float, "The wind that the check allowed for."]
    under_limit_s: Annotated[Float, "At most how long a pass keeps it under its limit."]
    count: Annotated[Int, "n", "Passes over the limit, light wagons, or shoes or devices to add."]
    observed_at: Annotated[Instant, "The time of the pass or the standing record that governs."]
    detail: Annotated[Text, "The cause and the remedy in an English sentence."]
    flips_with: _FlipsWith


class StageLimitsRow(Nightly, total=False):
    """A retarder and a kind of cut, with all known defects and in the wind to plan for."""

    retarder: _Retarder
    weight_class: _WeightClass
    cut_kind: _CutKind
    max_stage: _MaxStage
    static_max_stage: Annotated[Int, "stage", "The limit from the static wheel load alone."]
    top_stage: Annotated[Int, "stage", "The retarder's highest stage."]
    wagon_mass_t: Annotated[Float, "The lightest wagon of the class, for which the limit holds."]
    static_force_kn: Annotated[Float, "Beam force that its static wheel load allows."]
    allowed_force_kn: Annotated[Float, "Beam force allowed in those conditions."]
    reduction_share: Annotated[Ratio, "1 − allowed ÷ static force."]
    limited_by: Annotated[Text, "`beam_climb`, `rail_climb` or `squeeze_out`."]
    cause: Annotated[
        Text,
        "The largest part of the reduction: `defect`, `wind`, `curve`, `cut_kind` (coupler "
        "forces) or `running` (the jolts of sound track).",
    ]
    defect_id: _DefectId
    keeps_margins: Annotated[Bool, "False where a coefficient is under its limit even so."]
    side_wind_m_s: _SideWind
    wind_source: _WindSource
    holds_to_wind_m_s: Annotated[Float, "Side gust up to which `max_stage` stays allowed."]
    defects_known: Annotated[Bool, "False without a defect register: sound track is assumed."]
    defects_assumed: Annotated[Bool, "It allows for the worst of a rejected or unmodelled defect."]
    flips_with: _FlipsWith


class WindLimitsRow(Nightly, total=False):
    """A retarder, a kind and size of cut and a stage: the side gust that it bears, with all known
    defects. A cut takes the smallest size that it fits.
    """

    retarder: _Retarder
    weight_class: _WeightClass
    cut_kind: _CutKind
    up_to_wagons: Annotated[Int, "wagons", "For cuts of at most this many wagons."]
    up_to_wagon_m: Annotated[Float, "For cuts whose longest wagon is at most this long."]
    stage: _Stage
    holds_to_wind_m_s: Annotated[Float, "Side gust up to which it is allowed. Null: never."]
    keeps_margins_to_wind_m_s: Annotated[
        Float, "Side gust up to which every coefficient also keeps its limit. Null: never."
    ]
    allowed: Annotated[Bool, "The stage is allowed in the wind to plan for."]
    gust_per_mast_wind: Annotated[Ratio, "The gust at the wagon ÷ a mast's mean wind."]
    heading_low_deg: Annotated[
        Float,
        "The least compass heading of the track there, as the vanes read it, less a gust's veer.",
    ]
    heading_high_deg: Annotated[Float, "The greatest, plus the veer."]


class StageMarginsRow(Nightly, total=False):
    """A retarder, a kind of cut and a stage: the least coefficients of a pass, in the conditions
    of `stage_limits`.
    """

    retarder: _Retarder
    weight_class: _WeightClass
    cut_kind: _CutKind
    stage: _Stage
    beam_force_kn: Annotated[Float, "The stage's beam force."]
    static_beam_climb: Annotated[Ratio, "Coefficient against beam climb on the static wheel load."]
    static_beam_margin: Annotated[Ratio, "That coefficient less its limit."]
    beam_climb: _BeamClimb
    rail_climb: _RailClimb
    squeeze_out: _SqueezeOut
    beam_under_limit_s: Annotated[Float, "How long `beam_climb` stays under its limit."]
    rail_under_limit_s: Annotated[Float, "How long `rail_climb` stays under its limit."]
    squeeze_under_limit_s: Annotated[Float, "How long `squeeze_out` stays under its limit."]
    coupler_force_kn: Annotated[Float, "The greatest force in the lightest wagon's couplers."]
    allowed: Annotated[Bool, "The stage is within the stage limit."]


class StabilityCurvesRow(Nightly, total=False):
    """A point on the curve of the night's least stability margin: the cut's lightest wagon, at
    whichever place in the cut is worst there.
    """

    retarder: _Retarder
    weight_class: _WeightClass
    cut_kind: _CutKind
    stage: _Stage
    check_name: Annotated[Text, "The coefficient that made this pass the worst."]
    limit_value: Annotated[Ratio, "That coefficient's limit."]
    wagon_position: Annotated[
        Int, "ordinal", "The place in the cut, from 1, worst at the lowest point."
    ]
    distance_m: Annotated[Float, "From the crest to the wagon's centre."]
    time_s: Annotated[Float, "Running time from the curve's first point."]
    in_retarder: Annotated[Bool, "The wagon has a wheel between the beams."]
    beam_climb: _BeamClimb
    rail_climb: _RailClimb
    squeeze_out: _SqueezeOut
    coupler_force_kn: Annotated[Float, "The greater force in the wagon's two couplers."]


class PassLimitsRow(OfCut, total=False):
    """A cut at a retarder that logged it: the stage limit with that day's defects and wind."""

    day: _Day
    retarder: _Retarder
    max_stage: _MaxStage
    worst_max_stage: Annotated[Int, "stage", "The limit if a wagon of unsure mass was lighter."]


class BrakingViolationsRow(OfCut, total=False):
    """A logged pass above the stage limit of its own day."""

    retarder: _Retarder
    stage: _Stage
    max_stage: _MaxStage
    entered_at: Annotated[Instant, "When the cut entered the retarder, where known."]
    day: _Day
    weight_class: _WeightClass
    cut_kind: _CutKind
    lightest_wagon_t: Annotated[Float, "Gross mass of the cut's lightest wagon."]
    static_max_stage: Annotated[Int, "stage", "The limit from the static wheel load alone."]
    severity: Annotated[
        Text,
        "`above_static`: too high for the class in any conditions; `above_reduced`: too high with "
        "that day's defects and wind, the curves and the couplers.",
    ]
    static_beam_climb: Annotated[Ratio, "Static coefficient of its least loaded wheel."]
    side_wind_m_s: _SideWind
    wind_source: _WindSource
    own_wind_m_s: Annotated[Float, "The side gust about the time of the pass."]
    check_name: Annotated[
        Text,
        "The pass's worst coefficient against its limit: `beam_climb`, `rail_climb` or "
        "`squeeze_out`.",
    ]
    coefficient: Annotated[Ratio, "Its value, for the cut's own least axle load and own wind."]
    limit_value: Annotated[Ratio, "Its limit."]
    danger: Annotated[
        Text,
        "`could_derail`: that coefficient is under 1; `margin_lost`: under its limit; or "
        "`margin_kept`.",
    ]
    cause: Annotated[
        Text,
        "What forbids the stage: `stage` (the static load), `curve`, `cut_kind` (coupler forces), "
        "`defect` or `wind`.",
    ]


class BrakingDaysRow(TypedDict, total=False):
    """A retarder on one day: how its logged passes were judged."""

    day: _Day
    retarder: _Retarder
    passes: Annotated[Int, "passes", "Logged passes."]
    unjudged: Annotated[Int, "passes", "Braked passes whose cut or stage is not known."]
    violations: Annotated[Int, "passes", "Passes above their stage limit."]
    above_static: Annotated[Int, "passes", "Those above the static limit too."]
    could_derail: Annotated[Int, "passes", "Those with a coefficient of their own under 1."]
    borderline: Annotated[
        Int,
        "passes",
        "Passes within the limit as listed, but not if a wagon of unsure mass was lighter.",
    ]


class WindDaysRow(TypedDict, total=False):
    """A day and a wind direction: the strongest wind at any sensor."""

    day: _Day
    wind_from_deg: Annotated[Float, "Middle of a 10° sector; null without a direction."]
    mean_m_s: Annotated[Float, "The highest ten-minute mean."]
    peak_m_s: Annotated[Float, "The highest single reading."]
    coldest_c: Annotated[Float, "The lowest temperature with that wind."]
    gust_m_s: Annotated[Float, "The strongest gust: logged, or else by the gust factor."]


class TrackSecuringRow(Nightly, total=False):
    """A track: what holds a train that fills it, in the wind to plan for."""

    track: _Track
    length_m: Annotated[Float, "Length on which stock stands."]
    axles: _Axles
    grade_permille: _Grade
    mass_t: _Mass
    required_force_kn: _RequiredForce
    shoes_loaded: _ShoesLoaded
    shoes_empty: _ShoesEmpty
    wind_m_s: _Wind
    wind_source: _WindSource
    resistance_n_kn: Annotated[Float, "Starting and basic resistance, less the wind's push."]
    oily: Annotated[Bool, "Oil is, or may be, on its rails; null without a defect register."]
    purpose: Annotated[Text, "`sorting`, `reception`, `departure` or `other`."]
    in_doubt: Annotated[Bool, "A diagnosis leaves the grades or the wind in doubt."]


class PartTrainSecuringRow(Nightly, total=False):
    """A track and a length of train: what holds it on the steepest part, in the wind to plan
    for.
    """

    track: _Track
    axles: _Axles
    grade_permille: _Grade
    mass_t: _Mass
    required_force_kn: _RequiredForce
    shoes_loaded: _ShoesLoaded
    shoes_empty: _ShoesEmpty


class SecuringDevicesRow(Nightly, total=False):
    """A track and a type of device: how many hold its full train."""

    track: _Track
    device: Annotated[Text, "The type's name in Latin letters."]
    holding_force_kn: Annotated[Float, "Of one device: the low end of a published range."]
    devices: Annotated[Int, "devices", "Devices needed; null if unsuited or of unknown force."]
    note: Annotated[
        Text,
        "`per_bogie`: the count is of bogies gripped; `no_light_wagons`: per bogie too, and only "
        "where light wagons cannot be squeezed out; `too_steep`; `force_unknown`.",
    ]
    part_train_devices: Annotated[Int, "devices", "The most that a train of any length needs."]
    max_entry_speed_m_s: Annotated[Float, "How fast stock may run into it, where published."]
    arrival_speed_m_s: Annotated[
        Float, "The very good runner's, at the far end of the empty sorting track, in a calm."
    ]
    takes_arrivals: Annotated[Bool, "That is within its entry speed."]


class StandingChecksRow(TypedDict, total=False):
    """A standing record, judged with its day's defects and the wind to plan for on that day."""

    observed_at: Annotated[Instant, "When the stock was seen."]
    track: _Track
    mass_t: Annotated[Float, "Its gross mass."]
    axles: Annotated[Int, "axles", "Its axles."]
    device: Annotated[Text, "The device that holds it, as recorded."]
    device_count: Annotated[Int, "devices", "How many of them."]
    shoes: Annotated[Int, "shoes", "Brake shoes under it."]
    shoes_under: Annotated[Text, "`loaded` or `empty`, as recorded."]
    wind_m_s: _Wind
    oily: Annotated[Bool, "Oil was on the rails; null without a defect register."]
    required_force_kn: Annotated[Float, "Holding force needed."]
    required_devices: Annotated[Int, "devices", "Devices of that type needed without shoes."]
    required_shoes: Annotated[Int, "shoes", "Shoes needed without devices."]
    cover: Annotated[Ratio, "Securing in place ÷ that needed, shown up to 20."]
    status: _Status
    remedy: Annotated[
        Text,
        "`add_shoes`, `add_devices`, `change_device`, `check_shoes` (the track can squeeze a shoe "
        "out) or `supply_data`.",
    ]
    to_add: Annotated[Int, "n", "Shoes or devices to add."]
    missing: _Missing
    defect_id: _DefectId


class ShoeHazardsRow(Nightly, total=False):
    """A condition on a track that can squeeze a brake shoe out."""

    track: _Track
    hazard: Annotated[
        Text,
        "`track_geometry`, `rail_head_wear`, `oil`, `unmodelled_defect`, `unloaded_wheel` (shoes "
        "under empty wagons), `frost` or `strong_wind`.",
    ]
    defect_id: Annotated[Text, "The open defect that reveals it."]
    section_id: Annotated[Text, "Where that defect is."]
    value: Annotated[Float, "degree, °C, m/s", "The defect's degree, the temperature or the wind."]


SAFETY_MARGINS = table("safety_margins", SafetyMarginsRow, key="check_name subject")
STAGE_LIMITS = table("stage_limits", StageLimitsRow, key="retarder weight_class cut_kind")
WIND_LIMITS = table(
    "wind_limits",
    WindLimitsRow,
    key="retarder weight_class cut_kind up_to_wagons up_to_wagon_m stage",
)
STAGE_MARGINS = table("stage_margins", StageMarginsRow, key="retarder weight_class cut_kind stage")
STABILITY_CURVES = table("stability_curves", StabilityCurvesRow, key="distance_m")
PASS_LIMITS = table("pass_limits", PassLimitsRow, "day", key="cut_id retarder")
BRAKING_VIOLATIONS = table(
    "braking_violations", BrakingViolationsRow, "day", key="cut_id retarder entered_at"
)
BRAKING_DAYS = table("braking_days", BrakingDaysRow, "day", key="day retarder")
WIND_DAYS = table("wind_days", WindDaysRow, "day", key="day wind_from_deg")
TRACK_SECURING = table("track_securing", TrackSecuringRow, key="track")
PART_TRAIN_SECURING = table("part_train_securing", PartTrainSecuringRow, key="track axles")
SECURING_DEVICES = table("securing_devices", SecuringDevicesRow, key="track device")
STANDING_CHECKS = table(
    "standing_checks",
    StandingChecksRow,
    "observed_at",
    key="observed_at track mass_t axles device device_count shoes shoes_under",
)
SHOE_HAZARDS = table("shoe_hazards", ShoeHazardsRow, key="track hazard defect_id")
