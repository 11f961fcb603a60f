"""The units, and the rules for placing them."""

from humpyard.models.settings import Settings, assumed, setting


class PointRetarderSettings(Settings):
    set_speed_m_s: float = setting(5.0, "Speed above which a unit brakes.", gt=0, le=5)
    braking_j: float = assumed(
        1165,
        "Energy that a unit takes from an axle above the set speed. Published for 1.5 m/s, and "
        "taken to hold at any set speed.",
        gt=0,
    )
    idle_j: float = setting(20, "Energy that it takes from an axle below the set speed.", gt=0)
    booster_j: float = setting(1150, "Energy that a booster unit gives an axle.", gt=0)
    max_density_per_m: float = assumed(6.0, "Most units that fit on a metre of track.", gt=0)
    least_grade_permille: float = setting(5, "No unit goes on a flatter grade in the switch zone.")
    first_grade_permille: float = setting(50, "First part of the special profile.", gt=0, le=50)
    second_grade_permille: float = setting(25, "Its second part.", ge=22, le=25)
    third_grade_permille: float = setting(10, "Its third part, through the switches.", ge=8, le=12)
    max_grade_change_permille: float = setting(
        25, "Most by which the grade may change at one place below the crest.", ge=17
    )
    least_part_m: float = assumed(
        15, "Shortest second part: a wagon must not span two changes of grade.", gt=0
    )
    speed_tolerance_m_s: float = assumed(
        0.5, "How far a runner may stray from the set speed.", ge=0
    )
    very_tail_share: float = assumed(
        0.005, "Share of a fitted gamma beyond the very good or very bad runner.", gt=0, lt=0.5
    )
    tail_share: float = assumed(0.05, "The same for the good or bad runner.", gt=0, lt=0.5)
