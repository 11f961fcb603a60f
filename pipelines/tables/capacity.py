"""What the hump can do with its retarders as they are, and what would win capacity back."""

from typing import Annotated

from humpyard.pipelines.tables.kinds import Bool, Float, Int, Ratio, Text
from humpyard.pipelines.tables.schema import Nightly, table

_REGIMES = "`normal`, `reduced_speed`, `route_pauses`, `shoes`, `locomotive` or `unknown`"
_PerDay = Annotated[Float, "wagons/day"]
_Track = Annotated[Text, "The sorting track that ends the route."]
_Distance = Annotated[Float, "Distance of the wagon's centre from the crest."]
_Profile = Annotated[Text, "`existing`, or the `special` three-part profile."]


class CapacityRow(Nightly, total=False):
    """A hump: its capacity with the retarders as they are."""

    regime: Annotated[Text, f"What the worst open route's retarders allow: {_REGIMES}."]
    wagons_per_day: Annotated[
        _PerDay, "Capacity today, on proven power. Null without trains, or if unknown."
    ]
    nominal_wagons_per_day: Annotated[_PerDay, "Capacity with no delays. Null without trains."]
    wagons_per_day_low: Annotated[
        _PerDay, "Low end of its 95 % interval; unknown power counts as proven."
    ]
    wagons_per_day_high: Annotated[
        _PerDay, "High end of its 95 % interval; unknown power counts as new."
    ]
    repaired_wagons_per_day: Annotated[_PerDay, "Capacity once every worn retarder is as new."]
    handled_wagons_per_day: Annotated[_PerDay, "Wagons humped, the mean over the days with trains."]
    peak_wagons_per_day: Annotated[_PerDay, "Wagons humped on the window's busiest day."]
    utilisation: Annotated[Ratio, "Wagons handled ÷ capacity."]
    limiting_track: Annotated[Text, "The open route in the worst regime with the least reserve."]
    unknown_retarders: Annotated[Int, "retarders", "Retarders whose power is not known."]
    humping_speed_m_s: Annotated[Float, "The configured humping speed."]
    working_speed_m_s: Annotated[Float, "The speed, at most that, which gives most capacity."]
    separation_failure_chance: Annotated[Ratio, "Two cuts in a row fail to separate."]
    separation_limit: Annotated[Ratio, "The set limit on that chance."]
    separation_speed_m_s: Annotated[
        Float,
        "Highest speed within the limit, searched to 1 m/s above the set one; null if none is.",
    ]
    separation_head_wind_m_s: Annotated[Float, "Head wind behind the separation figures."]
    trains: Annotated[Int, "trains", "Trains in the window."]
    wagons_per_train: Annotated[Float, "wagons", "Mean wagons in a train."]
    cuts_per_train: Annotated[Float, "cuts", "Mean cuts in a train."]
    no_hump_cuts_per_train: Annotated[Float, "cuts", "Mean no-hump cuts in a train."]
    wagon_length_m: Annotated[Float, "Mean wagon length."]
    nominal_cycle_min: Annotated[Float, "Time from one train to the next, with no delays."]
    cycle_min: Annotated[Float, "Time from one train to the next today."]
    locomotives: Annotated[Int, "locomotives", "Hump locomotives at work."]
    crew: Annotated[Int, "people", "Brake-shoe regulators."]
    closed_tracks: Annotated[Int, "tracks", "Tracks closed, by setting or because it pays."]
    split_cut_share: Annotated[Ratio, "Share of the rolled cuts that must be split."]
    shod_cut_share: Annotated[Ratio, "Share that needs a brake shoe."]
    hauled_cut_share: Annotated[Ratio, "Share that must go down with a locomotive."]
    set_up_in_doubt: Annotated[Bool, "A diagnosis leaves the regime and the capacity unknown."]


class CapacityLossesRow(Nightly, total=False):
    """A cause of lost capacity; the causes add up to nominal less actual capacity."""

    step: Annotated[Int, "ordinal", "Order in which the causes are taken off, from 1."]
    cause: Annotated[
        Text,
        "`reduced_speed`, `split_cuts`, `route_pauses`, `shoes`, `shoe_preparation`, `shoe_track` "
        "(more trimming of the shortened tracks), `locomotive` or `closed_tracks`.",
    ]
    delay_min: Annotated[Float, "Time that it adds to a train; null for closed tracks."]
    lost_wagons_per_day: Annotated[_PerDay, "Capacity that it takes."]
    left_wagons_per_day: Annotated[_PerDay, "Capacity left after this and the earlier causes."]
    tracks: Annotated[Int, "tracks", "Tracks that bring it about."]


class RouteRegimesRow(Nightly, total=False):
    """A route: its regime, with the figures of the very good runner in favourable weather."""

    track: _Track
    regime: Annotated[Text, f"What its retarders allow: {_REGIMES}."]
    worked_as: Annotated[
        Text,
        "The cheapest way to work it whole: `normal`, `reduced_speed`, `route_pauses`, `shoes`, "
        "`locomotive` or `closed`; null if unknown.",
    ]
    cut_share: Annotated[Ratio, "Its share of the rolled cuts."]
    stop_retarder: Annotated[Text, "The last retarder that has a switch after it."]
    stop_reserve_m: Annotated[Float, "Energy height to spare in a stop there; negative: lacking."]
    stop_speed_m_s: Annotated[Float, "Highest humping speed, up to the set one, for that stop."]
    release_speed_m_s: Annotated[Float, "Speed out of the last retarder under full braking."]
    next_regime: Annotated[Text, "The regime that further wear leads to; null after the last."]
    next_regime_reserve_m: Annotated[Float, "Energy height of braking that it can lose first."]
    weakest_retarder: Annotated[Text, "Its retarder of unknown or else of least power."]
    weakest_power_ratio: Annotated[Ratio, "That retarder's power; null if unknown."]


class CutHoldingRow(Nightly, total=False):
    """A track and a kind of cut: whether the retarders hold it within its stage limits."""

    track: _Track
    weight_class: Annotated[Text, "Class of the cut's lightest wagon, by axle load."]
    cut_kind: Annotated[Text, "`single`, `uniform` or `mixed`, as in the stage limits."]
    release_speed_m_s: Annotated[
        Float,
        "Least speed into the track of the heaviest such cut, in favourable weather. Null if "
        "unknown, or if no stage is safe.",
    ]
    remedy: Annotated[Text, "What it needs: `none`, `split`, `shoes`, `locomotive` or `unknown`."]
    cuts: Annotated[Int, "cuts", "Such cuts in the replayed trains; null without a capacity."]
    split_cuts: Annotated[Int, "cuts", "Those that must be split, each judged as made up."]
    shod_cuts: Annotated[Int, "cuts", "Those that need a brake shoe."]
    hauled_cuts: Annotated[Int, "cuts", "Those that must go down with a locomotive."]


class RepairsRow(Nightly, total=False):
    """A repair of one worn retarder, or of several that pay more together than apart."""

    rank: Annotated[
        Int,
        "ordinal",
        "From 1, by wagons regained for each retarder repaired. Of two gains that lie within "
        "their errors of each other, the weaker retarder's comes first.",
    ]
    retarders: Annotated[Text, "The `section_id` of each, joined by ` + `."]
    retarder_count: Annotated[Int, "retarders", "Retarders in the repair."]
    power_ratio: Annotated[Ratio, "Present power of the weakest of them."]
    regained_wagons_per_day: Annotated[
        _PerDay, "Capacity regained; null where capacity is unknown."
    ]
    regained_se_wagons_per_day: Annotated[_PerDay, "Its standard error from the counts of traffic."]
    apart_wagons_per_day: Annotated[_PerDay, "The sum of what each of them regains alone."]
    wagons_per_day: Annotated[_PerDay, "Capacity after this repair alone."]
    regime: Annotated[Text, f"The hump's regime after it: {_REGIMES}."]
    tracks_improved: Annotated[Int, "tracks", "Routes that move to a better regime."]


class CapacityByWindRow(Nightly, total=False):
    """A tail wind: how the result depends on what is taken as favourable weather."""

    tail_wind_m_s: Annotated[Float, "Wind along the direction of rolling at the crest."]
    is_setting: Annotated[Bool, "This is the wind that the other tables use."]
    exceeded_share: Annotated[Ratio, "Share of readings with more tail wind."]
    regime: Annotated[Text, f"The hump's regime in it: {_REGIMES}."]
    wagons_per_day: Annotated[_PerDay, "Capacity in it."]
    stop_reserve_m: Annotated[Float, "The least reserve of an open route for the stop."]


class ShoeDelaysRow(Nightly, total=False):
    """A crew size: the pauses that brake-shoe regulators need."""

    scope: Annotated[Text, "`today`: the cuts that need shoes; `all_tracks`: if every one did."]
    crew: Annotated[Int, "people", "Regulators at work."]
    is_present_crew: Annotated[Bool, "This is the crew in hump.toml."]
    unserved_tracks: Annotated[Int, "tracks", "Tracks left out: no regulator serves them."]
    trains: Annotated[Int, "trains", "Logged trains replayed."]
    conflicts_per_train: Annotated[Float, "cuts", "Cuts that would find their regulator busy."]
    pauses_per_train: Annotated[Float, "pauses", "Pauses, placed for the least total delay."]
    replay_delay_min: Annotated[Float, "Mean delay of a train in the replay."]
    replay_delay_se_min: Annotated[Float, "Its standard error."]
    exponential_delay_min: Annotated[Float, "The same from the fitted exponential intervals."]
    preparation_min: Annotated[Float, "The regulators' mean time to get ready for a train."]


class SwitchSeparationRow(Nightly, total=False):
    """A switch: how often two cuts in a row part there, and whether they part in time."""

    switch: Annotated[Text, "The switch: the `section_id` of its first leg."]
    position: Annotated[Int, "ordinal", "Its place among the switches of a route, from 1."]
    distance_m: Annotated[Float, "Distance of its start from the crest."]
    parting_chance: Annotated[Ratio, "Two cuts in a row part at this switch."]
    occupation_min: Annotated[Float, "Mean time from the crest until a cut's tail clears it."]
    pause_min: Annotated[Float, "Route pauses that it costs a train today."]
    failure_chance: Annotated[
        Ratio,
        "Two cuts that should part here are too close for the switch to move. Null below a "
        "retarder of unknown power.",
    ]
    highest_speed_m_s: Annotated[Float, "Highest humping speed that keeps it within the limit."]


class SeparationCurvesRow(Nightly, total=False):
    """A switch, or the whole hump, at one humping speed."""

    switch: Annotated[Text, "The `section_id` of its first leg; null for the whole hump."]
    position: Annotated[Int, "ordinal", "Its place among the switches of a route, from 1."]
    humping_speed_m_s: Annotated[Float, "The humping speed."]
    failure_chance: Annotated[Ratio, "Two cuts that should part there fail to."]


class EnergyLinesRow(Nightly, total=False):
    """A point on a design runner's way down a route."""

    route: Annotated[Text, "`hardest` or `easiest` to roll, or `limiting` for the capacity."]
    track: _Track
    line: Annotated[
        Text,
        "`very_good_free` and `very_good_braked` (every retarder at its stage limit and present "
        "power) in favourable weather; `bad_free` and `very_bad_free` in adverse weather.",
    ]
    distance_m: _Distance
    rail_height_m: Annotated[Float, "Height of the rail above the crest: negative below it."]
    energy_line_m: Annotated[Float, "The wagon's height plus its energy height; null once stopped."]
    speed_m_s: Annotated[Float, "Its speed; null once it has stopped."]
    retarder: Annotated[Text, "The retarder at this point, if any."]


class PointRetarderGradesRow(Nightly, total=False):
    """A pair of runners: the grade and density of units at which both keep the set speed."""

    source: Annotated[Text, "`norms` (design runners) or `fits` (tails of this hump's gammas)."]
    good_runner: Annotated[Text, "`very_good` or `good`."]
    bad_runner: Annotated[Text, "`very_bad` or `bad`."]
    boosters: Annotated[Bool, "Booster units push the bad runner."]
    in_use: Annotated[Bool, "Air and curve resistance are added to the basic resistance."]
    good_resistance_n_kn: Annotated[Float, "The good runner's resistance."]
    bad_resistance_n_kn: Annotated[Float, "The bad runner's resistance."]
    grade_permille: Annotated[Float, "The grade; null where the pair has no solution."]
    density_per_m: Annotated[Float, "Units on a metre of track."]


class PointRetarderDesignsRow(Nightly, total=False):
    """A profile fitted with point retarders from the crest to the head of the sorting tracks."""

    profile: _Profile
    verdict: Annotated[
        Text,
        "`works`, or why not: `set_speed_not_reached`, `good_runner_too_fast`, "
        "`bad_runner_stops`, `runners_catch_up`, `bad_runner_too_slow` or "
        "`grade_change_too_sharp`.",
    ]
    set_speed_m_s: Annotated[Float, "Speed above which the units brake."]
    units_from_m: Annotated[Float, "Where the very good runner reaches it, and the units begin."]
    units: Annotated[Int, "units", "Units on the whole hump."]
    route_units: Annotated[Int, "units", "Units on the route that has most."]
    switch_zone_density_per_m: Annotated[Float, "Mean density on a route from its first switch."]
    height_m: Annotated[Float, "Greatest drop from the crest to the head of a sorting track."]
    extra_height_m: Annotated[Float, "That less the existing profile's."]
    first_length_m: Annotated[Float, "Length of the special profile's first part."]
    first_grade_permille: Annotated[Float, "Its grade."]
    second_length_m: Annotated[Float, "Length of its second part."]
    second_grade_permille: Annotated[Float, "Its grade."]
    third_grade_permille: Annotated[Float, "Grade from there through the switches."]
    good_top_speed_m_s: Annotated[Float, "The very good runner's top speed, favourable weather."]
    bad_end_speed_m_s: Annotated[Float, "The very bad runner's least end speed, adverse weather."]
    least_gap_s: Annotated[Float, "Least time that a switch has between the two, bad one first."]
    grade_change_permille: Annotated[Float, "The sharpest change of grade below the crest."]


class PointRetarderTracksRow(Nightly, total=False):
    """A sorting track fitted with units that keep every wagon at a safe coupling speed."""

    track: _Track
    length_m: Annotated[Float, "Its length from the last retarder on."]
    grade_permille: Annotated[Float, "Its mean grade."]
    retarders: Annotated[Int, "units", "Units that hold the very good runner in fair weather."]
    boosters: Annotated[Int, "units", "Units that keep the very bad one going in foul weather."]
    peak_density_per_m: Annotated[Float, "Units of both kinds on a metre, where they are closest."]
    fits: Annotated[Bool, "That many fit on the track."]


class PointRetarderUnitsRow(Nightly, total=False):
    """A length of track in a point-retarder design."""

    profile: _Profile
    section_id: Annotated[Text, "The section that it lies in."]
    from_m: Annotated[Float, "Its start, from the crest."]
    to_m: Annotated[Float, "Its end."]
    grade_permille: Annotated[Float, "Its grade in this profile."]
    units: Annotated[Int, "units", "Units on it."]
    density_per_m: Annotated[Float, "Units on a metre of it."]
    reason: Annotated[
        Text, "`holds` where it has units, else `below_set_speed`, `switch` or `too_flat`."
    ]


class PointRetarderRunsRow(Nightly, total=False):
    """A point on a runner's way down the hardest route of a point-retarder design."""

    profile: _Profile
    track: _Track
    runner: Annotated[Text, "The design runner: `very_good` or `very_bad`."]
    distance_m: _Distance
    rail_height_m: Annotated[Float, "Height of the rail above the crest: negative below it."]
    speed_m_s: Annotated[Float, "Its speed; null once it has stopped."]


CAPACITY = table("capacity", CapacityRow)
CAPACITY_LOSSES = table("capacity_losses", CapacityLossesRow, key="cause")
ROUTE_REGIMES = table("route_regimes", RouteRegimesRow, key="track")
CUT_HOLDING = table("cut_holding", CutHoldingRow, key="track weight_class cut_kind")
REPAIRS = table("repairs", RepairsRow, key="rank")
CAPACITY_BY_WIND = table("capacity_by_wind", CapacityByWindRow, key="tail_wind_m_s")
SHOE_DELAYS = table("shoe_delays", ShoeDelaysRow, key="scope crew")
SWITCH_SEPARATION = table("switch_separation", SwitchSeparationRow, key="switch")
SEPARATION_CURVES = table("separation_curves", SeparationCurvesRow, key="switch humping_speed_m_s")
ENERGY_LINES = table("energy_lines", EnergyLinesRow, key="route line distance_m")
POINT_RETARDER_GRADES = table(
    "point_retarder_grades",
    PointRetarderGradesRow,
    key="source good_runner bad_runner boosters in_use",
)
POINT_RETARDER_DESIGNS = table("point_retarder_designs", PointRetarderDesignsRow, key="profile")
POINT_RETARDER_TRACKS = table("point_retarder_tracks", PointRetarderTracksRow, key="track")
POINT_RETARDER_UNITS = table(
    "point_retarder_units", PointRetarderUnitsRow, key="profile section_id from_m"
)
POINT_RETARDER_RUNS = table(
    "point_retarder_runs", PointRetarderRunsRow, key="profile runner distance_m"
)
