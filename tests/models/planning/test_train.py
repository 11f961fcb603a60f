import numpy as np
import pytest
from scipy import optimize, stats

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.control.hold import Brake
from humpyard.models.planning.handling import Hump, Train
from humpyard.models.planning.settings import DEFAULT_PLANNING
from humpyard.models.planning.train import Wishes, plan_train
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.layout import Layout
from support.capacity import NO_AIR, NORMS, TYPES, chain, ladder

LADDER = ladder(depth=2)
# One even grade down to a fork, with no curves: a cut's times have a closed form.
FORK_M, GRADE = 160, 6
TAIL = [("R3{}", "retarder", 20, 1.0), ("T{}", "plain", 700, 0.0)]
EVEN = chain([("top", "plain", FORK_M, GRADE)])
for name in "12":
    EVEN += chain([(key.format(name), *rest) for key, *rest in TAIL], "top", name)
EVEN = Layout({each.section_id: each for each in EVEN}, {}, GRADE, 900)


def hump_of(layout=LADDER, norms=NORMS, power=1.0, stages=2, **rules):
    """`stages` are the limits, by class and kind of cut."""
    stages = np.broadcast_to(stages, (5, 3))
    kinds = {key: TYPES[each.equipment] for key, each in layout.retarders.items()}
    brakes = {
        key: Brake(power, stages, kinds[key].axle_force_kn(stages, each.length_m))
        for key, each in layout.retarders.items()
    }
    rules = DEFAULT_PLANNING.model_copy(update={"dragging_share": 0.0, **rules})
    return Hump(Calibration(layout, norms, 1.4, brakes), rules, kinds)


def train_of(hump, *cuts, distance_m=400, barred=None, **more):
    """Each cut is its track, then its wagons' masses."""
    model = hump.calibration
    masses_t = [mass_t for _, *masses_t in cuts for mass_t in masses_t]
    built = build_cuts(model.norms, [len(cut) - 1 for cut in cuts], 0, masses_t)
    route = [model.layout.route_index[track] for track, *_ in cuts]
    asked = releases(route, range(len(cuts)), distance_m, **more)
    return Train(built, asked, np.array(barred or [""] * len(cuts)))


def planned(hump, *cuts, wishes=None, **more):
    return plan_train(hump, train_of(hump, *cuts, **more), wishes or Wishes())


def apart_s(cuts, w0_ahead, w0_behind):
    """On `EVEN` at 1.4 m/s: the time between two partings that just lets the switch move."""

    def time_s(distance_m, w0_n_kn):
        gain = cuts.gravity_m_s2[0] * (GRADE - w0_n_kn) / 1000
        return (np.sqrt(1.4**2 + 2 * gain * distance_m) - 1.4) / gain

    return time_s(FORK_M + cuts.wheelbase_m[0], w0_ahead) + 1 - time_s(FORK_M, w0_behind)


def even_hump(**rules):
    return hump_of(EVEN, NO_AIR, least_humping_speed_m_s=1.4, least_pause_min=0, **rules)


def test_the_pause_lets_a_known_bad_roller_clear_the_switch():
    plan = planned(even_hump(), ("1", 40), ("2", 40), w0_n_kn=[4.0, 1.0], distance_m=100)
    pushed_s = plan.train.cuts.length_m[0] / 1.4
    # The driver's speed is the one thing left open.
    needed_s = apart_s(plan.train.cuts, 4, 1) - pushed_s * (1 - 0.03 * stats.norm.isf(0.005))
    assert needed_s > 10
    assert plan.rolled.pause_s[1] == pytest.approx(needed_s + 0.5, abs=0.9)
    assert np.diff(plan.at_s) == pytest.approx(pushed_s + plan.rolled.pause_s[1])


@pytest.mark.parametrize("risk", [0.1, 0.01, 0.002])
def test_the_chance_is_the_tail_of_the_gamma_of_the_cut_ahead(risk):
    plan = planned(
        even_hump(), ("1", 25), ("2", 25),
        w0_n_kn=[np.nan, 1.0], distance_m=100, wishes=Wishes(risk),
    )  # fmt: skip
    between_s, gamma = np.diff(plan.at_s)[0], NORMS.gammas["light"]
    critical = optimize.brentq(lambda w0: apart_s(plan.train.cuts, w0, 1) - between_s, 0, 5.9)
    exact = stats.gamma.sf(critical, gamma.shape, scale=gamma.scale)
    assert 0.8 < plan.rolled.catch_up_chance[1] / exact < 1.6
    assert risk / 2 < plan.rolled.catch_up_chance[1] <= risk


def test_dragging_brakes_count_unless_the_cut_was_measured():
    def chance(share, w0_n_kn):
        hump, cuts = even_hump(dragging_share=share), [("1", 85), ("2", 85)]
        plan = planned(hump, *cuts, w0_n_kn=[w0_n_kn, 4.0], distance_m=100, wishes=Wishes(0.5))
        return plan.rolled.catch_up_chance[1]

    # On this grade every wagon that drags a brake is caught, and no other.
    assert chance(0.04, np.nan) == pytest.approx(0.04, abs=0.004)
    assert chance(0.0, np.nan) < 0.001
    assert chance(0.04, 1.2) == 0


def test_the_last_exit_speed_is_the_controllers_and_no_stage_is_above_its_limit():
    hump = hump_of(stages=np.array([1, 1, 2, 2, 2])[:, None])
    train = train_of(hump, ("LL", 24), ("RR", 85), ("LR", 30, 30), ("RL", 70, 80), wind_m_s=-2)
    plan = plan_train(hump, train, Wishes(coupling_risk=0.05))
    advice, rolled = advise(hump.calibration, train.cuts, train.asked, 0.05), plan.rolled
    assert rolled.exit_speed_m_s[:, -1] == pytest.approx(advice.exit_speed_m_s)
    assert rolled.max_stage.tolist() == [[1] * 3, [2] * 3] * 2
    assert (rolled.stage <= rolled.max_stage).all()
    assert rolled.stage[1].min() > 0


def test_the_retarders_take_the_energy_that_the_exit_speed_leaves_over():
    plan = planned(even_hump(), ("1", 85), w0_n_kn=1.0, distance_m=200)
    cuts, exit_m_s = plan.train.cuts, plan.rolled.exit_speed_m_s[0, 0]
    gravity, run_m = cuts.gravity_m_s2[0], 200 - cuts.length_m[0]
    assert exit_m_s**2 == pytest.approx(0.75**2 + 2 * gravity * run_m / 1000, rel=1e-3)
    behind_m, rolled_m = cuts.wheelbase_m[0] / 2, FORK_M + 20 + cuts.length_m[0] - cuts.nose_m[0]
    over_m = (GRADE * (FORK_M + behind_m) + 20 - rolled_m) / 1000
    over_m += (1.4**2 - exit_m_s**2) / (2 * gravity)
    assert plan.rolled.braking_m[0, 0] == pytest.approx(over_m, abs=0.005)


def test_a_cut_to_the_same_track_has_less_room_and_waits_for_the_last_retarder():
    hump, cuts = hump_of(), [("LL", 80), ("RR", 80), ("LL", 80)]
    same, other = (planned(hump, *cuts[:2], last, distance_m=60) for last in (cuts[2], ("LR", 80)))
    assert same.train.asked.distance_m[2] == pytest.approx(60 - same.train.cuts.length_m[0])
    assert same.total_s > other.total_s
    assert same.rolled.rival[2] == 0


def test_a_light_wagon_is_split_from_a_cut_that_it_keeps_from_being_held():
    plan = planned(
        hump_of(power=0.7, stages=np.array([1, 2, 2, 2, 2])[:, None]), ("LL", *[88] * 4, 22, 88, 88)
    )
    assert plan.whole_status[0] == "retarder_too_weak"
    assert set(plan.verdicts.way) == {"roll"}
    light = np.searchsorted(plan.parts.first, 4, "right") - 1
    assert plan.parts.wagons.sum() == 7
    assert plan.parts.wagons[light] <= 2
    assert plan.train.asked.distance_m == pytest.approx(400 - 13.92 * plan.parts.first)


def test_a_wagon_that_gets_away_needs_a_regulator_or_else_a_locomotive():
    cuts = ("LL", 88), ("LR", 88), ("RR", 88), ("RL", 24)
    plan = planned(hump_of(power=0.5, regulators=(("LL", "LR"),), busy_min_per_cut=1), *cuts)
    assert plan.verdicts.way.tolist() == ["shoes", "shoes", "locomotive", "roll"]
    assert plan.at_s[1] - plan.at_s[0] == pytest.approx(72, abs=4)  # 1 + 0.2 min for a wagon


def test_cuts_that_may_not_roll_cost_a_locomotives_time():
    hump = hump_of(stages=np.array([0, 2, 2, 2, 2])[:, None], closed_tracks=("RL",))
    plan = planned(hump, ("LL", 80), ("RR", 22), ("RL", 80), barred=["no_hump", "", ""])
    assert plan.verdicts.status.tolist() == ["no_hump", "do_not_hump", "track_closed"]
    assert plan.rolled is None
    assert plan.total_s == pytest.approx(3 * (240 + 13.92 / 1.4))


def test_retarders_of_unknown_power_never_make_the_plan_looser():
    cuts, wishes = [("LL", 80), ("LR", 80), ("RL", 30), ("RR", 80)], Wishes(top_speed_m_s=2.0)
    known, unknown = (planned(hump_of(power=p), *cuts, wishes=wishes) for p in (1.0, None))
    assert set(unknown.verdicts.deliverable) == {"unknown"}
    assert unknown.rolled.humping_speed_m_s.max() <= 1.4 < known.rolled.humping_speed_m_s.max()
    assert (np.diff(unknown.at_s) >= np.diff(known.at_s)).all()


def test_a_route_with_fewer_retarders_is_planned_too():
    sections = {
        key: each if key != "R2-L" else type(each)(**vars(each) | {"kind": "plain"})
        for key, each in LADDER.sections.items()
    }
    plan = planned(hump_of(Layout(sections, {}, -10, 150)), ("LL", 40), ("RR", 40), ("LR", 40))
    rolled = plan.rolled
    assert rolled.exit_speed_m_s[[0, 1, 2], [1, 2, 1]] == pytest.approx(
        plan.verdicts.exit_speed_m_s
    )
    assert rolled.stage[[0, 2], 2].tolist() == [0, 0]


def test_a_cut_that_its_orders_would_stop_does_not_roll():
    # Its rear is still on the grade when the retarder opens, and adds more than its exit speed.
    hump = even_hump()
    plan = planned(hump, ("1", *[30] * 10), ("2", 40), distance_m=[145, 100], w0_n_kn=0.3)
    assert plan.verdicts.status.tolist() == ["stopped_by_braking", "ok"]
    assert plan.rolls.tolist() == [1]


def test_long_cuts_get_stages_that_take_all_that_they_need():
    # The highest stage would stop some of them in the first retarder.
    cuts = [("LL", *[mass_t] * count) for mass_t, count in ((45, 12), (60, 12), (88, 12))]
    for cut in cuts:
        plan = planned(hump_of(), cut, w0_n_kn=1.0, distance_m=350)
        rolled, built = plan.rolled, plan.train.cuts
        free_m_s = advise(hump_of().calibration, built, plan.train.asked).unbraked_exit_speed_m_s
        excess_m = (free_m_s**2 - rolled.exit_speed_m_s[0, -1] ** 2) / (2 * built.gravity_m_s2)
        assert excess_m[0] < rolled.braking_m.sum() < 1.4 * excess_m[0]
