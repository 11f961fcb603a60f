"""Stability under braking, the stage limits, and the securing of standing stock."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

_RETARDER = Column("retarder", "text", "The retarder's `section_id`.")
_TRACK = Column("track", "text", "The track.")
_DAY = Column("day", "date", "The local day.")
_CUT = (
    Column("weight_class", "text", "Class of the cut's lightest wagon, by its axle load."),
    Column(
        "cut_kind",
        "text",
        "`single`: one wagon; `uniform`: several of one class; `mixed`: of several classes.",
    ),
)
_STAGE = Column("stage", "int", "The retarder's pressure stage.", "stage")
_MAX_STAGE = Column(
    "max_stage",
    "int",
    "The highest stage allowed. 0: no stage is safe, so such a cut must not be humped here.",
    "stage",
)
_STATUS = Column("status", "text", "`ok`, `warning`, `violation` or `unknown`.")
_DEFECT = Column("defect_id", "text", "The open defect that bears on it most, if any.")
_SIDE_WIND = Column("side_wind_m_s", "float", "The gust across the track that was allowed for.")
_WIND_SOURCE = Column(
    "wind_source", "text", "`logged`, or `design`: at least the assumed wind was taken."
)
_WORST_WIND = Column("wind_m_s", "float", "The gust to plan for, taken to blow downhill.")
_MISSING = Column(
    "missing",
    "text",
    "What an `unknown` lacks: `weather`, `defect_register`, `unmodelled_defect`, `braking_log`, "
    "`cut_records`, `power_ratio`, `standing_record`, `securing_means`, `device_force`, `track`, "
    "`section`, `design_wagon`, `design_size`, `wagon_mass`, `fresh_record`, `rejected_record` "
    "or `diagnosis`.",
)
_FLIPS_WITH = Column(
    "flips_with",
    "text",
    "The assumed constants, as keys under `[safety]`, of which any one can change this verdict "
    "within its plausible range. Null: none of those tried.",
)
_STOCK = (
    Column("axles", "int", "Axles of the train.", "axles"),
    Column("grade_permille", "float", "The mean grade under it, where that is steepest."),
    Column("mass_t", "float", "Its mass, loaded or empty: the harder one to hold."),
    Column("required_force_kn", "float", "Holding force needed; 0 if its resistance holds it."),
    Column("shoes_loaded", "int", "Shoes needed under loaded wagons, or like ones.", "shoes"),
    Column("shoes_empty", "int", "Shoes needed under a mixed group's empty wagons.", "shoes"),
)


def _coefficient(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, "ratio")


_COEFFICIENTS = (
    _coefficient("beam_climb", "Coefficient against climbing the beam."),
    _coefficient("rail_climb", "Coefficient against climbing the rail, shown up to 20."),
    _coefficient("squeeze_out", "Coefficient against squeeze-out, shown up to 20."),
)

SAFETY_MARGINS = nightly(
    "safety_margins",
    "one check of one subject. The margins advise an engineer and do not certify a hump",
    Column(
        "check_name",
        "text",
        "Of a retarder, at the stages in use: `rail_climb`, `beam_climb`, `squeeze_out`; from its "
        "log: `logged_stage` (the day's worst pass), `entry_speed`. Of a track: `braking_reserve`, "
        "`securing`. Of an open defect: `free_rolling` (rail climb, unbraked). Of a weight class "
        "with wagons lighter than the limits assume: `design_wagon`. Of cuts or wagons longer "
        "than they cover: `design_size`.",
    ),
    Column(
        "subject", "text", "The retarder, track, defect or weight class; or long_cut or long_wagon."
    ),
    Column("subject_kind", "text", "`retarder`, `track`, `defect`, `weight_class` or `size`."),
    Column("value", "float", "What was found; if `unknown`, the best case or null.", "see `unit`"),
    Column("limit_value", "float", "The least or the most that is allowed.", "see `unit`"),
    Column(
        "margin", "float", "Room to the limit; negative past it; null if unknown.", "see `unit`"
    ),
    _STATUS,
    Column("unit", "text", "`ratio`, `m/s`, `stage`, `t` (on an axle), `m` or `n`."),
    Column("relative_margin", "float", "`margin` as a share, to compare checks.", "ratio"),
    Column(
        "governed_by",
        "text",
        "What takes most from it: `defect`, `wind`, `curve`, `cut_kind` (coupler forces), `stage`, "
        "`weak_retarder`, `profile`, `logged_pass`, `shoes` or `device`.",
    ),
    Column(
        "remedy",
        "text",
        "What would clear it; null if `ok`: `lower_stage`, `repair_defect`, `wait_for_wind`, "
        "`split_cut`, `use_locomotive`, `repair_retarder`, `brake_earlier`, `add_braking_power`, "
        "`add_shoes`, `add_devices`, `change_device`, `check_shoes`, `supply_data`, "
        "`inspect_defect`, `set_design_wagon` or `set_design_size`.",
    ),
    _MISSING,
    *_CUT,
    _STAGE,
    Column("max_stage", "int", "The stage limit of that cut, or the stage that clears.", "stage"),
    Column("stage_source", "text", "`logged`, or `design`: the limit of sound track, for no log."),
    _DEFECT,
    Column("retarder", "text", "The retarder concerned, or the weak one on a track's route."),
    Column("wind_m_s", "float", "The wind that the check allowed for."),
    Column("under_limit_s", "float", "At most how long a pass keeps it under its limit."),
    Column("count", "int", "Passes over the limit, light wagons, or shoes or devices to add.", "n"),
    Column("observed_at", "instant", "The time of the pass or the standing record that governs."),
    Column("detail", "text", "The cause and the remedy in an English sentence."),
    _FLIPS_WITH,
)

STAGE_LIMITS = nightly(
    "stage_limits",
    "a retarder and a kind of cut, with all known defects and in the wind to plan for",
    _RETARDER,
    *_CUT,
    _MAX_STAGE,
    Column("static_max_stage", "int", "The limit from the static wheel load alone.", "stage"),
    Column("top_stage", "int", "The retarder's highest stage.", "stage"),
    Column("wagon_mass_t", "float", "The lightest wagon of the class, for which the limit holds."),
    Column("static_force_kn", "float", "Beam force that its static wheel load allows."),
    Column("allowed_force_kn", "float", "Beam force allowed in those conditions."),
    Column("reduction_share", "float", "1 − allowed ÷ static force.", "ratio"),
    Column("limited_by", "text", "`beam_climb`, `rail_climb` or `squeeze_out`."),
    Column(
        "cause",
        "text",
        "The largest part of the reduction: `defect`, `wind`, `curve`, `cut_kind` (coupler "
        "forces) or `running` (the jolts of sound track).",
    ),
    _DEFECT,
    Column("keeps_margins", "bool", "False where a coefficient is under its limit even so."),
    _SIDE_WIND,
    _WIND_SOURCE,
    Column("holds_to_wind_m_s", "float", "Side gust up to which `max_stage` stays allowed."),
    Column("defects_known", "bool", "False without a defect register: sound track is assumed."),
    Column(
        "defects_assumed", "bool", "It allows for the worst of a rejected or unmodelled defect."
    ),
    _FLIPS_WITH,
)

WIND_LIMITS = nightly(
    "wind_limits",
    "a retarder, a kind and size of cut and a stage: the side gust that it bears, with all known "
    "defects. A cut takes the smallest size that it fits",
    _RETARDER,
    *_CUT,
    Column("up_to_wagons", "int", "For cuts of at most this many wagons.", "wagons"),
    Column("up_to_wagon_m", "float", "For cuts whose longest wagon is at most this long."),
    _STAGE,
    Column("holds_to_wind_m_s", "float", "Side gust up to which it is allowed. Null: never."),
    Column(
        "keeps_margins_to_wind_m_s",
        "float",
        "Side gust up to which every coefficient also keeps its limit. Null: never.",
    ),
    Column("allowed", "bool", "The stage is allowed in the wind to plan for."),
    Column("gust_per_mast_wind", "float", "The gust at the wagon ÷ a mast's mean wind.", "ratio"),
    Column(
        "heading_low_deg",
        "float",
        "The least compass heading of the track there, as the vanes read it, less a gust's veer.",
    ),
    Column("heading_high_deg", "float", "The greatest, plus the veer."),
)

STAGE_MARGINS = nightly(
    "stage_margins",
    "a retarder, a kind of cut and a stage: the least coefficients of a pass, in the "
    "conditions of `stage_limits`",
    _RETARDER,
    *_CUT,
    _STAGE,
    Column("beam_force_kn", "float", "The stage's beam force."),
    _coefficient("static_beam_climb", "Coefficient against beam climb on the static wheel load."),
    _coefficient("static_beam_margin", "That coefficient less its limit."),
    *_COEFFICIENTS,
    Column("beam_under_limit_s", "float", "How long `beam_climb` stays under its limit."),
    Column("rail_under_limit_s", "float", "How long `rail_climb` stays under its limit."),
    Column("squeeze_under_limit_s", "float", "How long `squeeze_out` stays under its limit."),
    Column("coupler_force_kn", "float", "The greatest force in the lightest wagon's couplers."),
    Column("allowed", "bool", "The stage is within the stage limit."),
)

STABILITY_CURVES = nightly(
    "stability_curves",
    "a point on the curve of the night's least stability margin: the cut's lightest wagon, at "
    "whichever place in the cut is worst there",
    _RETARDER,
    *_CUT,
    _STAGE,
    Column("check_name", "text", "The coefficient that made this pass the worst."),
    Column("limit_value", "float", "That coefficient's limit.", "ratio"),
    Column(
        "wagon_position",
        "int",
        "The place in the cut, from 1, worst at the lowest point.",
        "ordinal",
    ),
    Column("distance_m", "float", "From the crest to the wagon's centre."),
    Column("time_s", "float", "Running time from the curve's first point."),
    Column("in_retarder", "bool", "The wagon has a wheel between the beams."),
    *_COEFFICIENTS,
    Column("coupler_force_kn", "float", "The greater force in the wagon's two couplers."),
)

BRAKING_VIOLATIONS = Table(
    "braking_violations",
    "a logged pass above the stage limit of its own day",
    (
        *CUT_KEY,
        _RETARDER,
        _STAGE,
        _MAX_STAGE,
        Column("entered_at", "instant", "When the cut entered the retarder, where known."),
        _DAY,
        *_CUT,
        Column("lightest_wagon_t", "float", "Gross mass of the cut's lightest wagon."),
        Column("static_max_stage", "int", "The limit from the static wheel load alone.", "stage"),
        Column(
            "severity",
            "text",
            "`above_static`: too high for the class in any conditions; `above_reduced`: too high "
            "with that day's defects and wind, the curves and the couplers.",
        ),
        _coefficient("static_beam_climb", "Static coefficient of its least loaded wheel."),
        _SIDE_WIND,
        _WIND_SOURCE,
        Column("own_wind_m_s", "float", "The side gust about the time of the pass."),
        Column(
            "check_name",
            "text",
            "The pass's worst coefficient against its limit: `beam_climb`, `rail_climb` or "
            "`squeeze_out`.",
        ),
        _coefficient("coefficient", "Its value, for the cut's own least axle load and own wind."),
        _coefficient("limit_value", "Its limit."),
        Column(
            "danger",
            "text",
            "`could_derail`: that coefficient is under 1; `margin_lost`: under its limit; or "
            "`margin_kept`.",
        ),
        Column(
            "cause",
            "text",
            "What forbids the stage: `stage` (the static load), `curve`, `cut_kind` (coupler "
            "forces), `defect` or `wind`.",
        ),
    ),
    "day",
)

BRAKING_DAYS = Table(
    "braking_days",
    "a retarder on one day: how its logged passes were judged",
    (
        _DAY,
        _RETARDER,
        Column("passes", "int", "Logged passes.", "passes"),
        Column("unjudged", "int", "Braked passes whose cut or stage is not known.", "passes"),
        Column("violations", "int", "Passes above their stage limit.", "passes"),
        Column("above_static", "int", "Those above the static limit too.", "passes"),
        Column("could_derail", "int", "Those with a coefficient of their own under 1.", "passes"),
        Column(
            "borderline",
            "int",
            "Passes within the limit as listed, but not if a wagon of unsure mass was lighter.",
            "passes",
        ),
    ),
    "day",
)

WIND_DAYS = Table(
    "wind_days",
    "a day and a wind direction: the strongest wind at any sensor",
    (
        _DAY,
        Column("wind_from_deg", "float", "Middle of a 10° sector; null without a direction."),
        Column("mean_m_s", "float", "The highest ten-minute mean."),
        Column("peak_m_s", "float", "The highest single reading."),
        Column("coldest_c", "float", "The lowest temperature with that wind."),
        Column("gust_m_s", "float", "The strongest gust: logged, or else by the gust factor."),
    ),
    "day",
)

TRACK_SECURING = nightly(
    "track_securing",
    "a track: what holds a train that fills it, in the wind to plan for",
    _TRACK,
    Column("length_m", "float", "Length on which stock stands."),
    *_STOCK,
    _WORST_WIND,
    _WIND_SOURCE,
    Column("resistance_n_kn", "float", "Starting and basic resistance, less the wind's push."),
    Column("oily", "bool", "Oil is, or may be, on its rails; null without a defect register."),
    Column("purpose", "text", "`sorting`, `reception`, `departure` or `other`."),
    Column("in_doubt", "bool", "A diagnosis leaves the grades or the wind in doubt."),
)

PART_TRAIN_SECURING = nightly(
    "part_train_securing",
    "a track and a length of train: what holds it on the steepest part, in the wind to plan for",
    _TRACK,
    *_STOCK,
)

SECURING_DEVICES = nightly(
    "securing_devices",
    "a track and a type of device: how many hold its full train",
    _TRACK,
    Column("device", "text", "The type's name in Latin letters."),
    Column("holding_force_kn", "float", "Of one device: the low end of a published range."),
    Column("devices", "int", "Devices needed; null if unsuited or of unknown force.", "devices"),
    Column(
        "note",
        "text",
        "`per_bogie`: the count is of bogies gripped; `no_light_wagons`: per bogie too, and only "
        "where light wagons cannot be squeezed out; `too_steep`; `force_unknown`.",
    ),
    Column("part_train_devices", "int", "The most that a train of any length needs.", "devices"),
    Column("max_entry_speed_m_s", "float", "How fast stock may run into it, where published."),
    Column(
        "arrival_speed_m_s",
        "float",
        "The very good runner's, at the far end of the empty sorting track, in a calm.",
    ),
    Column("takes_arrivals", "bool", "That is within its entry speed."),
)

STANDING_CHECKS = Table(
    "standing_checks",
    "a standing record, judged with its day's defects and the wind to plan for on that day",
    (
        Column("observed_at", "instant", "When the stock was seen."),
        _TRACK,
        Column("mass_t", "float", "Its gross mass."),
        Column("axles", "int", "Its axles.", "axles"),
        Column("device", "text", "The device that holds it, as recorded."),
        Column("device_count", "int", "How many of them.", "devices"),
        Column("shoes", "int", "Brake shoes under it.", "shoes"),
        Column("shoes_under", "text", "`loaded` or `empty`, as recorded."),
        _WORST_WIND,
        Column("oily", "bool", "Oil was on the rails; null without a defect register."),
        Column("required_force_kn", "float", "Holding force needed."),
        Column("required_devices", "int", "Devices of that type needed without shoes.", "devices"),
        Column("required_shoes", "int", "Shoes needed without devices.", "shoes"),
        Column("cover", "float", "Securing in place ÷ that needed, shown up to 20.", "ratio"),
        _STATUS,
        Column(
            "remedy",
            "text",
            "`add_shoes`, `add_devices`, `change_device`, `check_shoes` (the track can squeeze a "
            "shoe out) or `supply_data`.",
        ),
        Column("to_add", "int", "Shoes or devices to add.", "n"),
        _MISSING,
        _DEFECT,
    ),
    "observed_at",
)

SHOE_HAZARDS = nightly(
    "shoe_hazards",
    "a condition on a track that can squeeze a brake shoe out",
    _TRACK,
    Column(
        "hazard",
        "text",
        "`track_geometry`, `rail_head_wear`, `oil`, `unmodelled_defect`, `unloaded_wheel` (shoes "
        "under empty wagons), `frost` or `strong_wind`.",
    ),
    Column("defect_id", "text", "The open defect that reveals it."),
    Column("section_id", "text", "Where that defect is."),
    Column(
        "value", "float", "The defect's degree, the temperature or the wind.", "degree, °C, m/s"
    ),
)
