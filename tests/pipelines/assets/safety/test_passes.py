import polars as pl
import pytest

from humpyard.pipelines.tables import safety as tables
from support.safety import (
    DAYS,
    QUICK,
    TONIGHT,
    USUAL,
    hump,
    limits,
    margins,
    run_safety,
    traffic,
    twist,
    wind,
)

TODAY = [TONIGHT]


def violations(folder):
    return run_safety(folder, TONIGHT)[0].store.read(tables.BRAKING_VIOLATIONS).filter(day=TONIGHT)


def at_lower(*cuts):
    """The lower retarder lies on straight track, where statics gives the answer."""
    records = traffic(TODAY, *cuts)
    return records | {"braking": [(*row[:2], "lower", *row[3:]) for row in records["braking"]]}


def beam_climb(mass_t, force_kn, wind_m_s):
    wind_kn = 1.3 / 2 * 1.2 * 45 / 1000 / 4 * 2.4 / 1.58 * wind_m_s**2
    return 2.9044 * (0.97 * mass_t * 9.81 / 8 - wind_kn) / force_kn


def test_an_empty_eight_axle_tank_is_a_light_wagon(tmp_path):
    records = traffic(TODAY, ([49], 3), ([49], 3))
    records["wagons"][1] = (*records["wagons"][1][:4], "tank", 49, 1, 8)
    rows = violations(hump(tmp_path / "h", **records))
    assert rows["cut_no", "weight_class", "max_stage"].rows() == [(2, "light", 1)]


def test_each_pass_has_the_margin_of_its_own_mass_in_its_own_wind(tmp_path):
    weather = wind(TODAY, 4, hour=10) + wind(TODAY, 14, hour=20)
    cuts = ([22], 4), ([24], 2), ([40], 2), ([90], 4)
    rows = violations(hump(tmp_path / "h", weather=weather, **at_lower(*cuts)))
    assert rows["side_wind_m_s", "own_wind_m_s"].unique().rows() == [(21, 6)]
    assert rows["coefficient"].to_list() == pytest.approx(
        [beam_climb(22, 150, 6), beam_climb(24, 75, 6), beam_climb(40, 75, 6)], abs=1e-3
    )
    assert rows["danger", "cause"].rows() == [
        ("could_derail", "stage"),
        ("margin_lost", "stage"),
        ("margin_kept", "wind"),
    ]


def test_a_pass_that_only_a_defect_forbids_is_put_down_to_it(tmp_path):
    folder = hump(tmp_path / "h", defects=[twist(section="lower")], **at_lower(([30], 2)))
    assert violations(folder)["cause"].to_list() == ["defect"]


def test_a_log_without_times_is_judged_and_an_unsure_mass_is_not_ok(tmp_path):
    folder, at = hump(tmp_path / "h", wagons=[], braking=[]), f"{TONIGHT}T10:00:00"
    (folder / "wagons" / "all.csv").write_text(
        "train_id,humped_at,cut_no,position,wagon_type,load_t,track\n"
        f"7,{at},1,1,gondola,0,1\n7,{at},2,2,gondola,6,1\n"
    )
    (folder / "braking" / "all.csv").write_text(
        "train_id,humped_at,cut_no,retarder,stage,entry_speed_m_s,exit_speed_m_s\n"
        f"7,{at},1,upper,4,6,4\n7,{at},2,lower,2,4,3\n"
    )
    night = run_safety(folder, TONIGHT)[0]
    rows = night.store.read(tables.BRAKING_VIOLATIONS)
    assert rows["cut_no", "entered_at", "danger"].rows() == [(1, None, "could_derail")]
    assert margins(night)["logged_stage", "lower"]["missing"] == "wagon_mass"


def test_a_verdict_that_turns_on_an_assumed_constant_is_marked(tmp_path):
    night = run_safety(hump(tmp_path / "h", toml="", **at_lower(([30], 2))), TONIGHT)[0]
    near, far = (margins(night)[each, "lower"] for each in ("beam_climb", "squeeze_out"))
    # The class's lightest wagon has 1.28, and a mixed cut less: a tenth more friction is too much.
    assert (near["status"], far["status"], far["flips_with"]) == ("ok", "ok", None)
    assert "wheel.beam_friction" in limits(night)["lower", "light_medium", "single"]["flips_with"]
    assert limits(night)["lower", "heavy", "single"]["flips_with"] is None
    gusty = hump(tmp_path / "g", toml="", weather=wind(DAYS, 12), **at_lower(([30], 2)))
    rows = margins(run_safety(gusty, TONIGHT)[0])
    assert beam_climb(28, 75, 18) == pytest.approx(1.1, abs=0.03)
    for check in "beam_climb", "logged_stage":
        assert "wagons.side_drag" in rows[check, "lower"]["flips_with"]
        assert "wheel.flange_deg" not in rows[check, "lower"]["flips_with"]


def test_the_table_by_wind_gives_the_published_limits_in_the_planned_wind(tmp_path):
    night = run_safety(hump(tmp_path / "h", weather=wind(DAYS, 13), defects=[twist()]), TONIGHT)[0]
    usual = night.tonight(tables.WIND_LIMITS).filter(up_to_wagon_m=17)
    found = usual.group_by("retarder", "weight_class", "cut_kind").agg(
        (pl.col("holds_to_wind_m_s") >= 13 * pl.col("gust_per_mast_wind")).sum(), pl.sum("allowed")
    )
    assert {row[:3]: row[3:] for row in found.rows()} == {
        key: (row["max_stage"],) * 2 for key, row in limits(night).items()
    }


def test_a_stub_of_a_day_does_not_hide_the_full_day_before_it(tmp_path):
    full, stub = traffic(DAYS[:-1], *USUAL, ([22], 4)), traffic(DAYS[-1:], ([90], 1))
    records = {kind: full[kind] + stub[kind] for kind in full}
    weather = wind(DAYS[:-1], 12) + wind(DAYS[-1:])
    night, _ = run_safety(hump(tmp_path / "h", weather=weather, **records), None)
    logged = margins(night)["logged_stage", "upper"]
    assert (night.as_of, logged["status"]) == (TONIGHT, "violation")
    assert logged["observed_at"].date() == DAYS[-2]
    assert margins(night)["beam_climb", "upper"]["wind_m_s"] == 1.5 * 12


@pytest.mark.parametrize(
    ("records", "night"),
    [
        ({"defects": [twist()]}, {}),
        ({}, {"spoils": "grades"}),
        ({"toml": QUICK + "[safety.couplers]\nslack_mm = 90\n"}, {}),
    ],
)
def test_what_an_earlier_night_kept_never_stands_for_other_inputs(tmp_path, records, night):
    def wind_limits(folder, out, **changes):
        return run_safety(folder, TONIGHT, tmp_path / out, **changes)[0].tonight(tables.WIND_LIMITS)

    before, changed = wind_limits(hump(tmp_path / "h"), "used"), hump(tmp_path / "h", **records)
    after = wind_limits(changed, "used", **night)
    assert after.equals(wind_limits(changed, "fresh", **night))
    assert not after.equals(before)


def test_a_later_night_does_not_roll_the_design_cuts_again(tmp_path, monkeypatch):
    run_safety(hump(tmp_path / "h"), DAYS[-2])
    monkeypatch.delattr("humpyard.models.safety.stability.hump.envelopes_of")
    night = run_safety(hump(tmp_path / "h", defects=[twist()]), TONIGHT)[0]
    assert limits(night)["upper", "light", "single"]["defect_id"] == "D1"
