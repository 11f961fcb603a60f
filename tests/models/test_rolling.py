import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.yard.cuts import build_cuts, one_cut
from humpyard.models.yard.retarders import RetarderType
from support.track import NORMS, VACUUM, line

WAGON = one_cut(NORMS, [("gondola", 80)])
G = 9.81 / (1 + 0.42 * 4 / 80)
BRAKE = RetarderType(
    energy_height_m=1.2, reference_mass_t=80, max_entry_speed_m_s=8, stage_force_kn=(50, 100)
)
BRAKED_LINE = line(("plain", 50, 0, 0), ("retarder", 15, 0, 0), ("plain", 200, 0, 0))


def rolled(layout, marks_m, speed_m_s, w0=0.0, cuts=WAGON, norms=VACUUM, **options):
    return roll(
        layout.table, cuts, norms, route=0, marks_m=marks_m, start_speed_m_s=speed_m_s,
        w0_n_kn=w0, **options,
    )  # fmt: skip


def test_an_even_grade_gives_uniform_acceleration():
    passage = rolled(line(("plain", 500, 10, 0), approach=10), [100, 400], 2.0, w0=1.5)
    acceleration = G * 8.5 / 1000
    speed = np.sqrt(4 + 2 * acceleration * np.array([100, 400]))
    np.testing.assert_allclose(passage.speed_m_s[0], speed, rtol=1e-10)
    np.testing.assert_allclose(passage.time_s[0], (speed - 2) / acceleration, rtol=1e-10)


def test_a_cut_stops_where_its_energy_runs_out():
    passage = rolled(line(("plain", 500, 0, 0)), [10, 400], 2.0, w0=2.0)
    assert passage.stop_m[0] == pytest.approx(4 / (2 * G * 0.002))
    assert np.isfinite(passage.time_s[0, 0]) and np.isnan(passage.time_s[0, 1])


def test_calm_air_slows_a_cut_exponentially_with_distance():
    passage = rolled(line(("plain", 600, 0, 0)), [500], 6.0, norms=NORMS, air=Air(0j, 10.0))
    per_m = G / 1000 * 17.8 * 1.36 * 8.5 / (283 * 80)
    assert passage.speed_m_s[0, 0] == pytest.approx(6 * math.exp(-per_m * 500), rel=1e-6)


@pytest.mark.parametrize(("kind", "xi", "loss"), [("plain", 1, 2.3), ("switch", 1.5, 1.5 * 2.86)])
def test_a_curve_takes_a_fixed_share_of_the_speed(kind, xi, loss):
    layout = line(("plain", 20, 0, 0), (kind, 30, 0, -10), ("plain", 99, 0, 0))
    passage = rolled(layout, [100], 5.0, curve_factor=xi)
    assert passage.speed_m_s[0, 0] == pytest.approx(5 * math.exp(-G * loss / 1000), rel=1e-5)


def test_a_strong_tail_wind_pushes():
    passage = rolled(
        line(("plain", 99, 0, 0)), [50], 2.0, norms=NORMS, air=Air([10 + 0j, -10 + 0j])
    )
    assert passage.speed_m_s[0, 0] > 2 > passage.speed_m_s[1, 0]


def test_snow_acts_past_its_start_and_only_in_frost():
    light = one_cut(NORMS, [("gondola", 22)])
    layout = line(("plain", 200, 0, 0), snow_from_m=60)
    passage = rolled(layout, [160], 3.0, cuts=light, air=Air(0j, [-25.0, 1.0]))
    lost = 2 * light.gravity_m_s2[0] * 0.4 / 1000 * 100
    np.testing.assert_allclose(passage.speed_m_s[:, 0] ** 2, [9 - lost, 9])


def test_a_full_pass_at_the_top_stage_takes_the_rated_height():
    braking = Braking(BRAKE.axle_force_kn([[2], [1], [0]], 15))
    passage = rolled(BRAKED_LINE, [100], 6.0, braking=braking)
    np.testing.assert_allclose(
        (36 - passage.speed_m_s[:, 0] ** 2) / (2 * G), [1.2, 0.6, 0], atol=1e-9
    )


def test_a_retarder_opens_on_time_or_once_it_has_taken_enough():
    force = BRAKE.axle_force_kn([[2]], 15)
    by_height = rolled(BRAKED_LINE, [100], 6.0, braking=Braking(force, height_m=0.5))
    by_time = rolled(BRAKED_LINE, [100], 6.0, braking=Braking(force, by_height.applied_s))
    assert by_height.speed_m_s[0, 0] ** 2 == pytest.approx(36 - 2 * G * 0.5)
    assert by_time.speed_m_s[0, 0] == pytest.approx(by_height.speed_m_s[0, 0])


def test_the_train_pushes_until_the_cut_runs_away():
    layout = line(("plain", 200, 20, 0), approach=-10)
    passage = rolled(layout, [5, 50], 1.4, w0=1.0, pushed=True)
    # With one axle over the crest the mean grade is −2.5 ‰, and with two it is 5 ‰.
    assert passage.parted_m[0] == pytest.approx(1.85)
    assert passage.time_s[0, 0] < 5 / 1.4 and passage.speed_m_s[0, 1] > 3


def test_a_mixed_cut_in_gusts_agrees_with_scipy():
    pieces = [
        ("plain", 40, 35, 0), ("retarder", 15, 12, 0), ("switch", 18, 8, 5),
        ("plain", 40, 2, -20), ("plain", 300, 0.6, 0),
    ]  # fmt: skip
    wagons = [("box", 25), ("tank", 84), ("flat", 47)]
    lengths, bases, areas = np.array([[14.73, 12.02, 14.62], [10, 7.8, 9.72], [9.7, 9.8, 4.1]])
    centres = np.cumsum(lengths) - lengths / 2
    axles = (centres[:, None] + np.outer(bases / 2, [-1, -1, 1, 1]) + [-0.925, 0.925] * 2).ravel()
    centres, axles = centres - axles[0], axles - axles[0]
    shares = np.repeat([25, 84, 47], 4) / 4 / 156
    edges = np.cumsum([0] + [piece[1] for piece in pieces])
    headings = np.radians(np.cumsum([0] + [piece[3] for piece in pieces]))
    grades = np.array([-8] + [piece[2] for piece in pieces])
    losses = np.array([0] + [(0.56 * (k == "switch") + 0.23 * abs(a)) / m for k, m, _, a in pieces])
    knots_s, winds = [0, 15, 40], [-6 + 2j, -3 + 7j, -8 - 1j]

    def slope(time_s, state):
        at_m, speed = state
        under = np.searchsorted(edges, at_m - axles)
        air = np.interp(time_s, knots_s, winds) * np.exp(
            -1j * np.interp(at_m - centres, edges, headings)
        )
        air -= speed
        yaw_deg = np.degrees(np.arctan2(abs(air.imag), abs(air.real)))
        drag = 0
        for n, (name, _) in enumerate(wagons):
            kind = NORMS.wagon_types[NORMS.type_names.index(name)]
            cx = np.interp(yaw_deg[n], kind.yaw_deg, kind.cx_trailing if n else kind.cx_leading)
            drag -= np.sign(air[n].real) * cx * areas[n] * abs(air[n]) ** 2
        brake = 8.0 * (under == 2).sum() * 1000 / (156 * 9.81)
        net = shares @ (grades[under] - losses[under] * speed**2) - 1.7 - brake
        return speed, 9.81 / (1 + 0.42 * 12 / 156) * (net - 17.8 * drag / (278 * 156)) / 1000

    marks_m = [60, 120, 250]
    reference = solve_ivp(
        slope, (0, 70), [30, 3.0], events=[lambda t, y, m=m: y[0] - m for m in marks_m],
        rtol=1e-9, atol=1e-9, max_step=0.2,
    )  # fmt: skip
    passage = rolled(
        line(*pieces, approach=-8), marks_m, 3.0, 1.7, one_cut(NORMS, wagons), NORMS,
        start_m=30, air=Air([winds], 5.0, [knots_s]), braking=Braking([[8.0]]),
    )  # fmt: skip
    np.testing.assert_allclose(passage.time_s[0], np.ravel(reference.t_events), rtol=1e-4)
    speeds = [event[0, 1] for event in reference.y_events]
    np.testing.assert_allclose(passage.speed_m_s[0], speeds, atol=5e-4)


def test_threads_do_not_change_the_result(monkeypatch):
    random = np.random.default_rng(1)
    counts = random.integers(1, 6, 3000)
    cuts = build_cuts(
        NORMS, counts, random.integers(0, 5, counts.sum()), random.uniform(22, 90, counts.sum())
    )
    results = []
    for threads in "1", "3":
        monkeypatch.setenv("HUMPYARD_THREADS", threads)
        results.append(rolled(line(("plain", 99, 9, 9)), [90], 3.0, 1.0, cuts, NORMS).time_s)
    assert np.isfinite(results[0]).all() and np.array_equal(*results)


def test_unknown_weather_gives_no_answer():
    passage = rolled(BRAKED_LINE, [20], 3.0, norms=NORMS, air=Air(complex(np.nan)))
    assert np.isnan(passage.speed_m_s).all() and np.isnan(passage.stop_m).all()


def test_a_route_that_does_not_exist_is_refused():
    with pytest.raises(IndexError, match="route"):
        roll(BRAKED_LINE.table, WAGON, NORMS, route=1, marks_m=[9], start_speed_m_s=1, w0_n_kn=1)


def test_axles_sit_in_centred_bogies_and_a_limit_belongs_to_the_lighter_class():
    cuts = build_cuts(NORMS, [1, 2], [0, 0, 0], [28, 28.1, 28.1], axles=[4, 4, 6])
    np.testing.assert_allclose(cuts.axle_behind_m[:4], [0, 1.85, 8.65, 10.5])
    assert cuts.wheelbase_m[1] == pytest.approx(13.92 + 8.65 + 0.925 + 1.85)
    assert cuts.axle_share[4:].sum() == pytest.approx(1)
    assert [NORMS.class_names[index] for index in cuts.weight_class] == ["light", "light_medium"]


def test_no_axle_of_an_eight_axle_wagon_lies_beyond_its_couplers():
    cuts = build_cuts(NORMS, [1, 1, 1], 0, 160, axles=[4, 8, 8], length_m=[np.nan, 20.24, np.nan])
    assert cuts.nose_m == pytest.approx([1.71, 1.71, 0.5])
    assert cuts.length_m == pytest.approx(cuts.wheelbase_m + 2 * cuts.nose_m)
