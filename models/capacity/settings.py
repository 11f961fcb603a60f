"""The hump's daily routine, and what capacity is judged by."""

from humpyard.models.capacity.point_retarders.settings import PointRetarderSettings
from humpyard.models.settings import Settings, assumed, setting


class Operations(Settings):
    availability: float = assumed(0.97, "Share of the day that the hump is free.", gt=0, le=1)
    fixed_min_per_day: float = assumed(
        90, "Time a day spent on work other than humping.", ge=0, lt=1440
    )
    resorting_factor: float = assumed(1.03, "Allowance for wagons humped again.", ge=1)
    fixed_wagons_per_day: float = assumed(50, "Wagons humped during that fixed time.", ge=0)
    approach_min: float = assumed(4.0, "The locomotive's run to the train.", ge=0)
    push_min: float = assumed(2.5, "Pushing the train up to the crest.", ge=0)
    trimming_min: float = assumed(3.3, "Closing gaps on the sorting tracks, a train.", ge=0)
    extra_min: float = assumed(0.5, "Other time a train.", ge=0)
    no_hump_cut_min: float = assumed(4.0, "Taking one cut down with a locomotive.", ge=0)
    locomotives: int = setting(1, "Hump locomotives at work.", ge=1)
    push_tracks: int = setting(
        1, "Tracks up to the crest; with two, a train is pushed up while another rolls.", ge=1
    )
    train_gap_min: float = assumed(
        1.0, "Least time at the crest between two trains from different push tracks.", ge=0
    )
    closed_tracks: tuple[str, ...] = setting((), "Sorting tracks that take no wagons.")


class ShoeSettings(Settings):
    crew: int | None = setting(
        None, "Regulators at work. By default, one for each `[[regulators]]`.", ge=0
    )
    busy_min_per_cut: float = setting(0.06, "A regulator's time for a cut.", ge=0)
    busy_min_per_wagon: float = setting(0.2, "And for each of its wagons.", ge=0)
    least_pause_min: float = setting(0.5, "The shortest pause in humping.", ge=0)
    preparation_min: float = assumed(
        0.5, "Regulators' time to take their places and lay out shoes, for a train.", ge=0
    )
    track_m: float = assumed(
        50, "Length at the head of a sorting track that is kept clear for shoe braking.", ge=0
    )
    replayed_trains: int = setting(400, "Most trains replayed, spread over the window.", ge=1)


class SeparationSettings(Settings):
    limit: float = assumed(
        0.005, "Accepted chance that two cuts in a row fail to separate.", gt=0, lt=1
    )
    switch_throw_s: float = assumed(1.0, "Time for which a switch must be clear to move.", ge=0)
    last_entry_speed_m_s: float = assumed(
        4.0, "Speed to which the upper retarders slow a cut for the last one.", gt=0
    )
    head_wind_quantile: float = setting(
        0.9, "Cuts roll into the logged head wind at this quantile.", ge=0, le=1
    )
    drawn_cuts: int = setting(2048, "Cuts drawn from the log and the fitted gammas.", ge=100)


class CapacitySettings(Settings):
    favourable_tail_wind_m_s: float = assumed(
        5.0,
        "Tail wind in favourable weather. The default moves with the runner, so that the air "
        "does none of the retarders' work.",
        ge=0,
        le=40,
    )
    favourable_temperature_c: float = assumed(20, "Favourable air temperature.", ge=-60, le=60)
    adverse_head_wind_m_s: float = assumed(5.0, "Head wind in adverse weather.", ge=0, le=40)
    adverse_temperature_c: float = assumed(-10, "Adverse air temperature.", ge=-60, le=60)
    least_humping_speed_m_s: float = assumed(0.8, "The slowest that a train is humped.", gt=0)
    release_speed_m_s: float | None = setting(
        None, "An earlier name of `control.max_coupling_speed_m_s`; the lower holds.", gt=0
    )
    shoe_speed_m_s: float = setting(3.5, "Highest speed at which a shoe can take a cut.", gt=0)
    worn_below_ratio: float = assumed(
        0.95, "A retarder under this share of its new power is listed for repair.", gt=0, le=1
    )
    settled_share: float = setting(
        0.05,
        "Capacity is given with an unknown regime if the unknown retarders move it by less.",
        ge=0,
        le=1,
    )
    shoes: ShoeSettings = ShoeSettings()
    separation: SeparationSettings = SeparationSettings()
    point_retarders: PointRetarderSettings = PointRetarderSettings()
