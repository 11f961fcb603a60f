"""What the hump can do with its retarders as they are, and what would win capacity back."""

from humpyard.pipelines.tables.schema import Column, nightly

_REGIMES = "`normal`, `reduced_speed`, `route_pauses`, `shoes`, `locomotive` or `unknown`"
_WORKINGS = "`normal`, `reduced_speed`, `route_pauses`, `shoes`, `locomotive` or `closed`"
_TRACK = Column("track", "text", "The sorting track that ends the route.")
_SWITCH = Column("switch", "text", "The switch: the `section_id` of its first leg.")
_DISTANCE = Column("distance_m", "float", "Distance of the wagon's centre from the crest.")
_RUNNER = Column("runner", "text", "The design runner: `very_good` or `very_bad`.")
_PROFILE = Column("profile", "text", "`existing`, or the `special` three-part profile.")


def _a_day(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, "wagons/day")


CAPACITY = nightly(
    "capacity",
    "a hump: its capacity with the retarders as they are",
    Column("regime", "text", f"What the worst open route's retarders allow: {_REGIMES}."),
    _a_day(
        "wagons_per_day", "Capacity today, on proven power. Null without trains, or if unknown."
    ),
    _a_day("nominal_wagons_per_day", "Capacity with no delays. Null without trains."),
    _a_day("wagons_per_day_low", "Low end of its 95 % interval; unknown power counts as proven."),
    _a_day("wagons_per_day_high", "High end of its 95 % interval; unknown power counts as new."),
    _a_day("repaired_wagons_per_day", "Capacity once every worn retarder is as new."),
    _a_day("handled_wagons_per_day", "Wagons humped, the mean over the days with trains."),
    _a_day("peak_wagons_per_day", "Wagons humped on the window's busiest day."),
    Column("utilisation", "float", "Wagons handled ÷ capacity.", "ratio"),
    Column("limiting_track", "text", "The open route in the worst regime with the least reserve."),
    Column("unknown_retarders", "int", "Retarders whose power is not known.", "retarders"),
    Column("humping_speed_m_s", "float", "The configured humping speed."),
    Column("working_speed_m_s", "float", "The speed, at most that, which gives most capacity."),
    Column("separation_failure_chance", "float", "Two cuts in a row fail to separate.", "ratio"),
    Column("separation_limit", "float", "The set limit on that chance.", "ratio"),
    Column(
        "separation_speed_m_s",
        "float",
        "Highest speed within the limit, searched to 1 m/s above the set one; null if none is.",
    ),
    Column("separation_head_wind_m_s", "float", "Head wind behind the separation figures."),
    Column("trains", "int", "Trains in the window.", "trains"),
    Column("wagons_per_train", "float", "Mean wagons in a train.", "wagons"),
    Column("cuts_per_train", "float", "Mean cuts in a train.", "cuts"),
    Column("no_hump_cuts_per_train", "float", "Mean no-hump cuts in a train.", "cuts"),
    Column("wagon_length_m", "float", "Mean wagon length."),
    Column("nominal_cycle_min", "float", "Time from one train to the next, with no delays."),
    Column("cycle_min", "float", "Time from one train to the next today."),
    Column("locomotives", "int", "Hump locomotives at work.", "locomotives"),
    Column("crew", "int", "Brake-shoe regulators.", "people"),
    Column("closed_tracks", "int", "Tracks closed, by setting or because it pays.", "tracks"),
    Column("split_cut_share", "float", "Share of the rolled cuts that must be split.", "ratio"),
    Column("shod_cut_share", "float", "Share that needs a brake shoe.", "ratio"),
    Column("hauled_cut_share", "float", "Share that must go down with a locomotive.", "ratio"),
    Column("set_up_in_doubt", "bool", "A diagnosis leaves the regime and the capacity unknown."),
)

CAPACITY_LOSSES = nightly(
    "capacity_losses",
    "a cause of lost capacity; the causes add up to nominal less actual capacity",
    Column("step", "int", "Order in which the causes are taken off, from 1.", "ordinal"),
    Column(
        "cause",
        "text",
        "`reduced_speed`, `split_cuts`, `route_pauses`, `shoes`, `shoe_preparation`, `shoe_track` "
        "(more trimming of the shortened tracks), `locomotive` or `closed_tracks`.",
    ),
    Column("delay_min", "float", "Time that it adds to a train; null for closed tracks."),
    _a_day("lost_wagons_per_day", "Capacity that it takes."),
    _a_day("left_wagons_per_day", "Capacity left after this and the earlier causes."),
    Column("tracks", "int", "Tracks that bring it about.", "tracks"),
)

ROUTE_REGIMES = nightly(
    "route_regimes",
    "a route: its regime, with the figures of the very good runner in favourable weather",
    _TRACK,
    Column("regime", "text", f"What its retarders allow: {_REGIMES}."),
    Column(
        "worked_as", "text", f"The cheapest way to work it whole: {_WORKINGS}; null if unknown."
    ),
    Column("cut_share", "float", "Its share of the rolled cuts.", "ratio"),
    Column("stop_retarder", "text", "The last retarder that has a switch after it."),
    Column("stop_reserve_m", "float", "Energy height to spare in a stop there; negative: lacking."),
    Column("stop_speed_m_s", "float", "Highest humping speed, up to the set one, for that stop."),
    Column("release_speed_m_s", "float", "Speed out of the last retarder under full braking."),
    Column("next_regime", "text", "The regime that further wear leads to; null after the last."),
    Column("next_regime_reserve_m", "float", "Energy height of braking that it can lose first."),
    Column("weakest_retarder", "text", "Its retarder of unknown or else of least power."),
    Column("weakest_power_ratio", "float", "That retarder's power; null if unknown.", "ratio"),
)

CUT_HOLDING = nightly(
    "cut_holding",
    "a track and a kind of cut: whether the retarders hold it within its stage limits",
    _TRACK,
    Column("weight_class", "text", "Class of the cut's lightest wagon, by axle load."),
    Column("cut_kind", "text", "`single`, `uniform` or `mixed`, as in the stage limits."),
    Column(
        "release_speed_m_s",
        "float",
        "Least speed into the track of the heaviest such cut, in favourable weather. Null if "
        "unknown, or if no stage is safe.",
    ),
    Column("remedy", "text", "What it needs: `none`, `split`, `shoes`, `locomotive` or `unknown`."),
    Column("cuts", "int", "Such cuts in the replayed trains; null without a capacity.", "cuts"),
    Column("split_cuts", "int", "Those that must be split, each judged as made up.", "cuts"),
    Column("shod_cuts", "int", "Those that need a brake shoe.", "cuts"),
    Column("hauled_cuts", "int", "Those that must go down with a locomotive.", "cuts"),
)

REPAIRS = nightly(
    "repairs",
    "a repair of one worn retarder, or of several that pay more together than apart",
    Column(
        "rank",
        "int",
        "From 1, by wagons regained for each retarder repaired. Of two gains that lie within "
        "their errors of each other, the weaker retarder's comes first.",
        "ordinal",
    ),
    Column("retarders", "text", "The `section_id` of each, joined by ` + `."),
    Column("retarder_count", "int", "Retarders in the repair.", "retarders"),
    Column("power_ratio", "float", "Present power of the weakest of them.", "ratio"),
    _a_day("regained_wagons_per_day", "Capacity regained; null where capacity is unknown."),
    _a_day("regained_se_wagons_per_day", "Its standard error from the counts of traffic."),
    _a_day("apart_wagons_per_day", "The sum of what each of them regains alone."),
    _a_day("wagons_per_day", "Capacity after this repair alone."),
    Column("regime", "text", f"The hump's regime after it: {_REGIMES}."),
    Column("tracks_improved", "int", "Routes that move to a better regime.", "tracks"),
)

CAPACITY_BY_WIND = nightly(
    "capacity_by_wind",
    "a tail wind: how the result depends on what is taken as favourable weather",
    Column("tail_wind_m_s", "float", "Wind along the direction of rolling at the crest."),
    Column("is_setting", "bool", "This is the wind that the other tables use."),
    Column("exceeded_share", "float", "Share of readings with more tail wind.", "ratio"),
    Column("regime", "text", f"The hump's regime in it: {_REGIMES}."),
    _a_day("wagons_per_day", "Capacity in it."),
    Column("stop_reserve_m", "float", "The least reserve of an open route for the stop."),
)

SHOE_DELAYS = nightly(
    "shoe_delays",
    "a crew size: the pauses that brake-shoe regulators need",
    Column("scope", "text", "`today`: the cuts that need shoes; `all_tracks`: if every one did."),
    Column("crew", "int", "Regulators at work.", "people"),
    Column("is_present_crew", "bool", "This is the crew in hump.toml."),
    Column("unserved_tracks", "int", "Tracks left out: no regulator serves them.", "tracks"),
    Column("trains", "int", "Logged trains replayed.", "trains"),
    Column("conflicts_per_train", "float", "Cuts that would find their regulator busy.", "cuts"),
    Column("pauses_per_train", "float", "Pauses, placed for the least total delay.", "pauses"),
    Column("replay_delay_min", "float", "Mean delay of a train in the replay."),
    Column("replay_delay_se_min", "float", "Its standard error."),
    Column("exponential_delay_min", "float", "The same from the fitted exponential intervals."),
    Column("preparation_min", "float", "The regulators' mean time to get ready for a train."),
)

SWITCH_SEPARATION = nightly(
    "switch_separation",
    "a switch: how often two cuts in a row part there, and whether they part in time",
    _SWITCH,
    Column("position", "int", "Its place among the switches of a route, from 1.", "ordinal"),
    Column("distance_m", "float", "Distance of its start from the crest."),
    Column("parting_chance", "float", "Two cuts in a row part at this switch.", "ratio"),
    Column("occupation_min", "float", "Mean time from the crest until a cut's tail clears it."),
    Column("pause_min", "float", "Route pauses that it costs a train today."),
    Column(
        "failure_chance",
        "float",
        "Two cuts that should part here are too close for the switch to move. Null below a "
        "retarder of unknown power.",
        "ratio",
    ),
    Column("highest_speed_m_s", "float", "Highest humping speed that keeps it within the limit."),
)

SEPARATION_CURVES = nightly(
    "separation_curves",
    "a switch, or the whole hump, at one humping speed",
    Column("switch", "text", "The `section_id` of its first leg; null for the whole hump."),
    Column("position", "int", "Its place among the switches of a route, from 1.", "ordinal"),
    Column("humping_speed_m_s", "float", "The humping speed."),
    Column("failure_chance", "float", "Two cuts that should part there fail to.", "ratio"),
)

ENERGY_LINES = nightly(
    "energy_lines",
    "a point on a design runner's way down a route",
    Column("route", "text", "`hardest` or `easiest` to roll, or `limiting` for the capacity."),
    _TRACK,
    Column(
        "line",
        "text",
        "`very_good_free` and `very_good_braked` (every retarder at its stage limit and present "
        "power) in favourable weather; `bad_free` and `very_bad_free` in adverse weather.",
    ),
    _DISTANCE,
    Column("rail_height_m", "float", "Height of the rail above the crest: negative below it."),
    Column(
        "energy_line_m", "float", "The wagon's height plus its energy height; null once stopped."
    ),
    Column("speed_m_s", "float", "Its speed; null once it has stopped."),
    Column("retarder", "text", "The retarder at this point, if any."),
)

POINT_RETARDER_GRADES = nightly(
    "point_retarder_grades",
    "a pair of runners: the grade and density of units at which both keep the set speed",
    Column("source", "text", "`norms` (design runners) or `fits` (tails of this hump's gammas)."),
    Column("good_runner", "text", "`very_good` or `good`."),
    Column("bad_runner", "text", "`very_bad` or `bad`."),
    Column("boosters", "bool", "Booster units push the bad runner."),
    Column("in_use", "bool", "Air and curve resistance are added to the basic resistance."),
    Column("good_resistance_n_kn", "float", "The good runner's resistance."),
    Column("bad_resistance_n_kn", "float", "The bad runner's resistance."),
    Column("grade_permille", "float", "The grade; null where the pair has no solution."),
    Column("density_per_m", "float", "Units on a metre of track."),
)

POINT_RETARDER_DESIGNS = nightly(
    "point_retarder_designs",
    "a profile fitted with point retarders from the crest to the head of the sorting tracks",
    _PROFILE,
    Column(
        "verdict",
        "text",
        "`works`, or why not: `set_speed_not_reached`, `good_runner_too_fast`, "
        "`bad_runner_stops`, `runners_catch_up`, `bad_runner_too_slow` or "
        "`grade_change_too_sharp`.",
    ),
    Column("set_speed_m_s", "float", "Speed above which the units brake."),
    Column("units_from_m", "float", "Where the very good runner reaches it, and the units begin."),
    Column("units", "int", "Units on the whole hump.", "units"),
    Column("route_units", "int", "Units on the route that has most.", "units"),
    Column("switch_zone_density_per_m", "float", "Mean density on a route from its first switch."),
    Column("height_m", "float", "Greatest drop from the crest to the head of a sorting track."),
    Column("extra_height_m", "float", "That less the existing profile's."),
    Column("first_length_m", "float", "Length of the special profile's first part."),
    Column("first_grade_permille", "float", "Its grade."),
    Column("second_length_m", "float", "Length of its second part."),
    Column("second_grade_permille", "float", "Its grade."),
    Column("third_grade_permille", "float", "Grade from there through the switches."),
    Column("good_top_speed_m_s", "float", "The very good runner's top speed, favourable weather."),
    Column("bad_end_speed_m_s", "float", "The very bad runner's least end speed, adverse weather."),
    Column("least_gap_s", "float", "Least time that a switch has between the two, bad one first."),
    Column("grade_change_permille", "float", "The sharpest change of grade below the crest."),
)

POINT_RETARDER_TRACKS = nightly(
    "point_retarder_tracks",
    "a sorting track fitted with units that keep every wagon at a safe coupling speed",
    _TRACK,
    Column("length_m", "float", "Its length from the last retarder on."),
    Column("grade_permille", "float", "Its mean grade."),
    Column("retarders", "int", "Units that hold the very good runner in fair weather.", "units"),
    Column("boosters", "int", "Units that keep the very bad one going in foul weather.", "units"),
    Column(
        "peak_density_per_m", "float", "Units of both kinds on a metre, where they are closest."
    ),
    Column("fits", "bool", "That many fit on the track."),
)

POINT_RETARDER_UNITS = nightly(
    "point_retarder_units",
    "a length of track in a point-retarder design",
    _PROFILE,
    Column("section_id", "text", "The section that it lies in."),
    Column("from_m", "float", "Its start, from the crest."),
    Column("to_m", "float", "Its end."),
    Column("grade_permille", "float", "Its grade in this profile."),
    Column("units", "int", "Units on it.", "units"),
    Column("density_per_m", "float", "Units on a metre of it."),
    Column(
        "reason",
        "text",
        "`holds` where it has units, else `below_set_speed`, `switch` or `too_flat`.",
    ),
)

POINT_RETARDER_RUNS = nightly(
    "point_retarder_runs",
    "a point on a runner's way down the hardest route of a point-retarder design",
    _PROFILE,
    _TRACK,
    _RUNNER,
    _DISTANCE,
    Column("rail_height_m", "float", "Height of the rail above the crest: negative below it."),
    Column("speed_m_s", "float", "Its speed; null once it has stopped."),
)
