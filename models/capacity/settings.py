"""Settings."""

from humpyard.models.settings import Settings, setting


class CapacitySettings(Settings):
    pass


class Operations(Settings):
    availability: float = setting(0.97, "Share of the day that the hump is free.", gt=0, le=1)
    fixed_min_per_day: float = setting(90, "Time a day spent on work other than humping.", ge=0)
    resorting_factor: float = setting(1.03, "Allowance for wagons humped again.", ge=1)
    fixed_wagons_per_day: float = setting(50, "Wagons humped during that fixed time.", ge=0)
    approach_min: float = setting(4.0, "The locomotive's run to the train.", ge=0)
    push_min: float = setting(2.5, "Pushing the train up to the crest.", ge=0)
    trimming_min: float = setting(3.3, "Closing gaps on the sorting tracks, a train.", ge=0)
    extra_min: float = setting(0.5, "Other time a train.", ge=0)
    no_hump_cut_min: float = setting(4.0, "Taking one cut down with a locomotive.", ge=0)
