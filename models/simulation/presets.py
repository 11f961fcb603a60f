"""Six unlike humps, and the small one of `humpyard init`.

None is a real yard, and all their figures are invented.
"""

from dataclasses import replace

from humpyard.models.simulation.design import Climate, Design, Piece, Plan, Traffic
from humpyard.models.yard.norms import Gamma
from humpyard.models.yard.retarders import RetarderType

_CLASSES = ("light", "light_medium", "medium", "medium_heavy", "heavy")


def _gammas(*mean_and_sd_n_kn: tuple[float, float]) -> dict[str, Gamma]:
    return {
        name: Gamma.from_moments(*moments)
        for name, moments in zip(_CLASSES, mean_and_sd_n_kn, strict=True)
    }


def _retarder(height_m: float, mass_t: float, entry_m_s: float, *force_kn: float) -> RetarderType:
    return RetarderType(
        energy_height_m=height_m,
        reference_mass_t=mass_t,
        max_entry_speed_m_s=entry_m_s,
        stage_force_kn=force_kn,
    )


_VALLEY = Design(
    name="valley",
    plan=Plan(
        head=(
            Piece("ramp", 25, 44),
            Piece("slope", 30, 22),
            Piece("HR", 15, 13, "clasp-4"),
            Piece("throat", 8, 11),
        ),
        neck=(Piece("neck-{}", 8, 9), Piece("GR-{}", 15, 8, "clasp-4")),
        tail=(
            Piece("test-{}", 52, 1.0, sensors_m=(2, 14, 26, 38, 50)),
            Piece("TR-{}", 14, 1.5, "track-3"),
            Piece("track-{}", 780, 0.8),
        ),
        bundles=(4, 4, 4),
        upper_grade_permille=9,
        lower_grade_permille=2.2,
        tracks_from_m=240,
        approach_grade_permille=-10,
        snow_from_m=155,
        smallest_radius_m=100,
    ),
    timezone="Europe/Riga",
    bearing_deg=115,
    humping_speed_m_s=1.4,
    retarder_types={
        "clasp-4": _retarder(1.45, 90, 8.0, 38, 68, 100, 140),
        "track-3": _retarder(1.0, 90, 6.5, 36, 66, 100),
    },
    release_m_s=(5.2, 4.0),
    gammas=_gammas((2.0, 0.7), (1.7, 0.58), (1.45, 0.48), (1.22, 0.38), (1.1, 0.32)),
    climate=Climate(7, 11, 1.6, 230, 2.0),
    masts_m={"crest-mast": 30 + 12j, "bowl-mast": 275 - 8j},
    weather_interval_s=30,
    traffic=Traffic(trains_per_day=40),
)

_STEPPE = Design(
    name="steppe",
    plan=Plan(
        head=(
            Piece("P1", 22, 38),
            Piece("P2", 62, 13, sensors_m=(10, 17, 24, 31, 38, 45, 52, 59)),
            Piece("TP1", 24, 12, "pneumatic-3"),
            Piece("P3", 10, 8),
        ),
        neck=(Piece("P4{}", 10, 3),),
        tail=(
            Piece("P5-{}", 12, 1.5),
            Piece("TP2-{}", 20, 2, "park-2"),
            Piece("SP-{}", 700, 1.2),
        ),
        bundles=(2, 7),
        upper_grade_permille=7,
        lower_grade_permille=2.5,
        tracks_from_m=335,
        approach_grade_permille=-14,
        snow_from_m=120,
        ladder=True,
        switch_name="W{}",
        track_name="{number:02}",
    ),
    timezone="Asia/Almaty",
    bearing_deg=290,
    humping_speed_m_s=1.2,
    retarder_types={
        "pneumatic-3": _retarder(1.9, 88, 7.5, 42, 70, 115),
        "park-2": _retarder(1.3, 88, 6.5, 46, 70),
    },
    release_m_s=(4.5,),
    gammas=_gammas((1.85, 0.62), (1.6, 0.6), (1.5, 0.45), (1.35, 0.42), (1.28, 0.36)),
    climate=Climate(-1, 19, 1.2, 60, 1.9, gust_share=0.18, gust_duration_s=40),
    masts_m={"tower": 55 - 14j},
    weather_interval_s=30,
    traffic=Traffic(trains_per_day=32, cuts_per_train=18),
)

_JUNCTION = Design(
    name="junction",
    plan=Plan(
        head=(
            Piece("fast", 32, 48),
            Piece("easing", 26, 25),
            Piece("master", 22, 14, "master-5"),
            Piece("spread", 6, 12),
        ),
        neck=(Piece("approach_{}", 10, 9), Piece("group_{}", 20, 8, "master-5")),
        tail=(
            Piece("timing_{}", 50, 0.6, sensors_m=(2.5, 11.5, 20.5, 29.5, 38.5, 47.5)),
            Piece("tangent_{}", 16, 1.5, "tangent-4"),
            Piece("bowl_{}", 900, 0.6),
        ),
        bundles=(8, 8, 8, 8, 8),
        upper_grade_permille=8,
        lower_grade_permille=2.0,
        tracks_from_m=345,
        approach_grade_permille=-16,
        snow_from_m=225,
        switch_name="points_{}",
        track_name="{bundle}{place}",
        switch_turn_deg=4.7,
    ),
    timezone="Europe/Vilnius",
    bearing_deg=20,
    humping_speed_m_s=1.7,
    retarder_types={
        "master-5": _retarder(1.9, 94, 8.5, 32, 52, 70, 110, 150),
        "tangent-4": _retarder(1.15, 94, 6.5, 30, 50, 70, 110),
    },
    release_m_s=(5.6, 4.4),
    gammas=_gammas((1.6, 0.6), (1.45, 0.52), (1.3, 0.46), (1.1, 0.33), (0.95, 0.28)),
    climate=Climate(7, 12, 1.5, 250, 2.2, gust_length_m=700),
    masts_m={"north": 370 + 60j, "south": 360 - 70j, "hump": 25 + 10j},
    weather_interval_s=10,
)

_HARBOUR = Design(
    name="harbour",
    plan=Plan(
        head=(
            Piece("A 10", 24, 42),
            Piece("A 20", 44, 18, sensors_m=(9, 20, 31, 42)),
            Piece("Brake 1", 16, 14, "hydraulic-6"),
            Piece("A 30", 6, 10),
        ),
        neck=(
            Piece("B {}", 40, 8, sensors_m=(4, 12, 20, 28, 38)),
            Piece("Brake 2{}", 18, 7, "hydraulic-6"),
        ),
        tail=(
            Piece("C {}", 45, 1.4, sensors_m=(3, 16, 29, 42)),
            Piece("Brake 3/{}", 12, 1.4, "electric-2"),
            Piece("Road {}", 650, 1.0),
        ),
        bundles=(8, 6, 4, 3),
        upper_grade_permille=8,
        lower_grade_permille=1.8,
        tracks_from_m=320,
        approach_grade_permille=-8,
        snow_from_m=210,
        switch_name="T{}",
        track_name="1{number:02}",
    ),
    timezone="Australia/Adelaide",
    bearing_deg=200,
    humping_speed_m_s=1.5,
    retarder_types={
        "hydraulic-6": _retarder(1.75, 84, 8.0, 25, 45, 66, 102, 118, 140),
        "electric-2": _retarder(0.95, 84, 6.5, 44, 70),
    },
    release_m_s=(5.0, 4.1),
    gammas=_gammas((2.2, 0.8), (1.9, 0.66), (1.5, 0.55), (1.3, 0.4), (1.2, 0.38)),
    climate=Climate(17, -6, 2.0, 310, 2.3, gust_share=0.2, gust_length_m=350),
    masts_m={"1": 40 + 15j, "2": 160 - 35j, "3": 335 + 40j, "4": 345 - 45j},
    weather_interval_s=20,
    traffic=Traffic(trains_per_day=45, cuts_per_train=24, wagons_per_group=2.8),
)

_QUARRY = Design(
    name="quarry",
    plan=Plan(
        head=(Piece("top", 30, 30), Piece("fall", 25, 12)),
        neck=(Piece("gauge{}", 42, 4, sensors_m=(3, 9, 15, 21, 27, 33, 39)),),
        tail=(Piece("grip{}", 24, 2, "long-3"), Piece("siding{}", 520, 1.5)),
        bundles=(3, 2),
        upper_grade_permille=6,
        lower_grade_permille=2.5,
        tracks_from_m=200,
        approach_grade_permille=-9,
        snow_from_m=80,
        switch_name="x{}",
    ),
    timezone="America/Winnipeg",
    bearing_deg=345,
    humping_speed_m_s=1.0,
    retarder_types={"long-3": _retarder(1.9, 90, 7.0, 40, 80, 125)},
    release_m_s=(),
    gammas=_gammas((1.7, 0.6), (1.55, 0.55), (1.35, 0.5), (1.3, 0.4), (1.15, 0.3)),
    climate=Climate(3, 19, 1.0, 180, 1.7),
    masts_m={"hut": 95 + 18j},
    weather_interval_s=60,
    traffic=Traffic(trains_per_day=24, cuts_per_train=16, single_share=0.55),
)

_WHARF = Design(
    name="wharf",
    plan=Plan(
        head=(
            Piece("U1", 22, 42),
            Piece("U2", 40, 18),
            Piece("B1", 20, 12, "beam-4"),
            Piece("U3", 8, 10),
        ),
        neck=(Piece("U4{}", 10, 4),),
        tail=(Piece("V{}", 20, 1.5), Piece("B2-{}", 18, 1.8, "yard-3"), Piece("L{}", 600, 0.6)),
        bundles=(4, 2),
        upper_grade_permille=9,
        lower_grade_permille=2.5,
        tracks_from_m=235,
        approach_grade_permille=-11,
        snow_from_m=125,
        stretches=False,
        switch_name="K{}",
    ),
    timezone="Europe/Tallinn",
    bearing_deg=250,
    humping_speed_m_s=1.3,
    retarder_types={
        "beam-4": _retarder(1.8, 90, 8.0, 40, 70, 105, 140),
        "yard-3": _retarder(1.3, 90, 6.5, 36, 66, 100),
    },
    release_m_s=(4.4,),
    gammas=_gammas((2.15, 0.7), (1.8, 0.6), (1.6, 0.5), (1.35, 0.4), (1.2, 0.33)),
    climate=Climate(6, 11, 2.2, 220, 2.4),
    masts_m={"pole": 70 + 14j},
    weather_interval_s=60,
    traffic=Traffic(
        trains_per_day=30, cuts_per_train=18, single_share=0.6, wagons_per_group=2.6, fleet=3000
    ),
)

_STARTER = replace(
    _VALLEY,
    name="starter",
    plan=replace(
        _VALLEY.plan, bundles=(2, 2), upper_grade_permille=12, tracks_from_m=190, snow_from_m=130
    ),
    masts_m={"mast-1": 30 + 12j},
)

PRESETS = {
    design.name: design
    for design in (_VALLEY, _STEPPE, _JUNCTION, _HARBOUR, _QUARRY, _WHARF, _STARTER)
}
