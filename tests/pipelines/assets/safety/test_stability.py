from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humpyard.models.safety.defects import LEVEL_FAULTS, LINE_FAULTS
from humpyard.pipelines.night import months
from humpyard.pipelines.tables import safety as tables
from support.safety import (
    DAYS,
    NEW,
    QUICK,
    SECTIONS,
    TONIGHT,
    USUAL,
    hump,
    keyed,
    limits,
    margins,
    run_safety,
    traffic,
    twist,
    wind,
    write_hump,
)

STABILITY = ("beam_climb", "rail_climb", "squeeze_out")


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    return run_safety(hump(tmp_path_factory.mktemp("yard") / "h"), TONIGHT, power_ratios=NEW)


def test_a_healthy_hump_has_limits_to_apply_and_no_derailment_margin_past_its_limit(healthy):
    night, outcome = healthy
    assert [margins(night)[each, "upper"]["status"] for each in STABILITY] == ["ok"] * 3
    assert margins(night)["beam_climb", "lower"]["missing"] == "braking_log"
    assert outcome.checks["stages_within_limits"].passed
    by_class = night.tonight(tables.STAGE_LIMITS).filter(retarder="upper", cut_kind="single")
    assert by_class["max_stage"].to_list() == [1, 2, 3, 4, 4]
    assert len(limits(night)) == 2 * 5 * 3


def test_the_static_margin_is_there_for_each_retarder_stage_and_class(healthy):
    rows = healthy[0].tonight(tables.STAGE_MARGINS).filter(cut_kind="single")
    assert len(rows) == 2 * 4 * 5
    row = keyed(rows, "retarder", "weight_class", "stage")["upper", "light", 4]
    assert row["static_beam_margin"] == pytest.approx(2.9044 * 21 * 9.81 / 8 / 150 - 1.1, abs=1e-4)
    assert not row["allowed"]
    assert 0 < row["beam_under_limit_s"] < 10


def test_the_stored_curve_is_the_worst_margins(healthy):
    night = healthy[0]
    rows = night.tonight(tables.SAFETY_MARGINS).filter(pl.col("check_name").is_in(STABILITY))
    worst = rows.sort(pl.col("value") / pl.col("limit_value")).row(0, named=True)
    curve = night.tonight(tables.STABILITY_CURVES)
    assert curve[worst["check_name"]].min() == pytest.approx(worst["value"], abs=1e-4)
    assert curve["retarder"].unique().to_list() == [worst["subject"]]


def test_a_repair_restores_every_margin_from_its_day(healthy, tmp_path):
    folder = hump(tmp_path / "h", defects=[twist(DAYS[1], repaired_on=TONIGHT)])
    broken = run_safety(folder, DAYS[2], power_ratios=NEW)[0]
    row = margins(broken)["beam_climb", "upper"]
    assert (row["status"], row["governed_by"]) == ("violation", "defect")
    assert (row["defect_id"], row["remedy"], row["max_stage"]) == ("D1", "repair_defect", 1)
    assert row["under_limit_s"] > 0
    assert limits(broken)["upper", "light_medium", "single"]["cause"] == "defect"
    assert margins(broken)["free_rolling", "D1"]["status"] == "ok"

    repaired = run_safety(folder, TONIGHT, power_ratios=NEW)[0]
    for table in (tables.SAFETY_MARGINS, tables.STAGE_LIMITS, tables.STAGE_MARGINS):
        assert repaired.tonight(table).equals(healthy[0].tonight(table))
    violations = repaired.store.read(tables.BRAKING_VIOLATIONS)
    assert violations.select("day", "weight_class", "severity").rows() == [
        (day, "light_medium", "above_reduced") for day in DAYS[1:3]
    ]


@settings(derandomize=True, deadline=None, max_examples=5, database=None)
@given(
    section=st.sampled_from(["bend", "upper", "left", "lower"]),
    kind=st.sampled_from([*LEVEL_FAULTS, *LINE_FAULTS]),
    degree=st.integers(1, 4),
)
def test_any_defect_costs_margin_until_its_repair(healthy, tmp_path_factory, section, kind, degree):
    def night_with(repaired_on):
        defect = ("D1", DAYS[0], section, kind, None, None, degree, repaired_on)
        folder = hump(tmp_path_factory.mktemp("yard") / "h", defects=[defect])
        return margins(run_safety(folder, TONIGHT, power_ratios=NEW)[0])

    sound, still_open = margins(healthy[0]), night_with(date(2025, 4, 3))
    known = [key for key, row in sound.items() if row["margin"] is not None]
    lost = [sound[key]["margin"] - still_open[key]["margin"] for key in known]
    assert min(lost) >= 0 < max(lost)
    assert night_with(TONIGHT) == sound


def test_only_wind_across_the_track_lowers_a_limit_and_no_margin_improves(healthy, tmp_path):
    def night_in(from_deg):
        folder = hump(tmp_path / str(from_deg), weather=wind(DAYS, 13, from_deg))
        return run_safety(folder, TONIGHT, power_ratios=NEW)[0]

    across, along, key = night_in(0), night_in(270), ("upper", "light_medium", "single")
    assert (limits(across)[key]["max_stage"], limits(across)[key]["cause"]) == (1, "wind")
    assert limits(along)[key]["max_stage"] == 2
    assert limits(along)[key]["side_wind_m_s"] < limits(along)[key]["holds_to_wind_m_s"] < 19.5
    assert margins(across)["beam_climb", "upper"]["governed_by"] == "wind"
    for name, calm in margins(healthy[0]).items():
        assert calm["margin"] is None or margins(across)[name]["margin"] <= calm["margin"]


def test_a_curve_too_tight_for_any_stage_is_a_violation_but_never_forbids_braking(tmp_path):
    sections = [
        ("top", None, "plain", 40, 40, 0, None, None),
        ("hook", "top", "plain", 20, 10, 35, None, None),
        ("bend", "hook", "plain", 30, 10, 0, None, None),
        *SECTIONS[2:],
    ]
    defect = ("D1", DAYS[0], "hook", "twist", 5, None, 4, None)
    folder = hump(tmp_path / "h", sections=sections, defects=[defect], weather=wind(DAYS, 9))
    night = run_safety(folder, TONIGHT)[0]
    limit = limits(night)["upper", "light", "mixed"]
    assert (limit["max_stage"], limit["keeps_margins"]) == (1, False)
    assert margins(night)["rail_climb", "upper"]["status"] == "violation"
    assert margins(night)["free_rolling", "D1"]["remedy"] == "repair_defect"


def test_one_wild_reading_does_not_close_the_hump(tmp_path):
    log = [
        (f"{TONIGHT}T12:0{n // 2}:{n % 2 * 3}0", 40 if n == 7 else 2, 0, 5, "", "")
        for n in range(20)
    ]
    night = run_safety(hump(tmp_path / "h", weather=log), TONIGHT)[0]
    assert limits(night)["upper", "light", "mixed"]["max_stage"] == 1
    assert margins(night)["beam_climb", "upper"]["wind_m_s"] == pytest.approx(1.5 * 3.9, abs=0.1)


def test_a_pass_above_its_limit_is_listed_and_one_without_a_cut_is_counted(tmp_path):
    records = traffic(DAYS, *USUAL, ([90, 22], 4))
    records["braking"].append(("99", 1, "lower", f"{TONIGHT}T11:00:00", 4, 2, 4, 2))
    night, outcome = run_safety(hump(tmp_path / "h", **records), TONIGHT)
    violations = night.store.read(tables.BRAKING_VIOLATIONS)
    assert violations.select("day", "cut_no", "cut_kind", "stage", "max_stage").rows() == [
        (day, 5, "mixed", 4, 1) for day in DAYS
    ]
    assert night.store.read(tables.BRAKING_DAYS)["unjudged"].sum() == 1
    assert not outcome.checks["passes_are_judged"].passed
    upper, lower = (margins(night)["logged_stage", each] for each in ("upper", "lower"))
    assert (upper["status"], upper["margin"], upper["count"]) == ("violation", -3, 1)
    assert (lower["status"], lower["missing"]) == ("unknown", "cut_records")


def test_violations_match_each_days_limits_whichever_nights_ran(tmp_path):
    weather = wind(DAYS[:1], 13) + wind(DAYS[2:])
    cuts = [(masses, 4) for masses in ([22], [30], [45], [61], [30, 30], [45, 90], [90])]
    folder = hump(tmp_path / "h", cuts, weather=weather, defects=[twist(TONIGHT)])
    once = run_safety(folder, DAYS[1], tmp_path / "once")[0].store.read(tables.BRAKING_VIOLATIONS)
    for day in DAYS:
        night = run_safety(folder, day)[0]
        assert margins(night)["logged_stage", "upper"]["count"] == len(once.filter(day=day))
    winds = once.select("side_wind_m_s", "wind_source").unique(maintain_order=True)
    assert winds.rows() == [(19.5, "logged"), (15, "design"), (3, "logged")]
    assert once.equals(night.store.read(tables.BRAKING_VIOLATIONS))
    assert once.filter(weight_class="light_medium", cut_kind="single")["max_stage"].n_unique() == 2


def test_a_new_defect_reopens_only_its_own_month(tmp_path, monkeypatch):
    monkeypatch.setattr(months, "code_fingerprint", lambda: "pinned")

    def refreshed(*defects):
        folder = hump(tmp_path / "h", defects=defects)
        return run_safety(folder, TONIGHT)[1].metadata["months_refreshed"]

    assert [refreshed(), refreshed(), refreshed(twist(TONIGHT))] == [2, 0, 1]


@pytest.mark.parametrize(
    ("changes", "missing"),
    [
        ({"weather": None}, "weather"),
        ({"defects": None}, "defect_register"),
        ({"defects": [twist(kind="broken_rail")]}, "unmodelled_defect"),
    ],
)
def test_a_check_without_its_data_is_unknown_unless_it_fails_anyway(tmp_path, changes, missing):
    night = run_safety(hump(tmp_path / "h", [([22], 4)], **changes), TONIGHT)[0]
    squeeze, beam = (margins(night)[each, "upper"] for each in ("squeeze_out", "beam_climb"))
    assert (squeeze["status"], squeeze["missing"], squeeze["margin"]) == ("unknown", missing, None)
    assert (beam["status"], beam["governed_by"]) == ("violation", "stage")
    assert (beam["remedy"], beam["max_stage"]) == ("lower_stage", 1)
    limit = limits(night)["upper", "light", "single"]
    assert limit["defects_known"] == (missing != "defect_register")
    if missing == "weather":
        assert (limit["wind_source"], limit["side_wind_m_s"]) == ("design", 15)


def test_a_weak_retarder_costs_reserve_and_earns_no_looser_limit(healthy, tmp_path):
    night = run_safety(hump(tmp_path / "h"), TONIGHT, power_ratios={"upper": 0.3, "lower": 1.0})[0]
    assert night.tonight(tables.STAGE_LIMITS).equals(healthy[0].tonight(tables.STAGE_LIMITS))
    row = margins(night)["braking_reserve", "1"]
    assert (row["status"], row["remedy"], row["retarder"]) == (
        "violation",
        "repair_retarder",
        "upper",
    )
    assert margins(healthy[0])["braking_reserve", "1"]["margin"] > row["margin"]


def test_reserve_is_unknown_without_power_ratios_unless_new_retarders_fail_too(tmp_path):
    lenient = QUICK.replace("[safety]", "[safety]\nbraking_reserve_limit = 0.3")
    rows = margins(run_safety(hump(tmp_path / "lenient", toml=lenient), TONIGHT)[0])
    assert rows["braking_reserve", "1"]["missing"] == "power_ratio"
    rows = margins(run_safety(hump(tmp_path / "h"), TONIGHT)[0])
    assert rows["braking_reserve", "2"]["remedy"] == "add_braking_power"


def test_a_logged_entry_above_the_limit_is_a_violation(tmp_path):
    records = traffic(DAYS, *USUAL)
    records["braking"].append(("7", 1, "lower", f"{DAYS[0]}T10:02:00", 1, 2, 8.4, 6))
    row = margins(run_safety(hump(tmp_path / "h", **records), TONIGHT)[0])["entry_speed", "lower"]
    assert (row["status"], row["remedy"]) == ("violation", "brake_earlier")
    assert row["margin"] == pytest.approx(-0.4)


def test_wagons_and_cuts_that_the_limits_do_not_cover_are_named(tmp_path):
    night, outcome = run_safety(hump(tmp_path / "h", [([19], 1), ([90] * 11, 1)]), TONIGHT)
    light, long = margins(night)["design_wagon", "light"], margins(night)["design_size", "long_cut"]
    assert (light["status"], light["value"], light["limit_value"]) == ("unknown", 4.75, 5.25)
    assert (long["status"], long["value"], long["count"]) == ("unknown", 11, 4)
    assert not outcome.checks["limits_cover_the_wagons"].passed


def test_a_hump_with_no_records_still_gets_limits_and_nothing_is_ok(tmp_path):
    night = run_safety(write_hump(tmp_path / "h"), TONIGHT)[0]
    assert night.tonight(tables.STAGE_LIMITS)["max_stage"].min() == 1
    assert "ok" not in night.tonight(tables.SAFETY_MARGINS)["status"]


def test_a_hump_without_retarders_has_only_its_tracks_checked(tmp_path):
    sections = [("top", None, "plain", 300, 3, 0, "1", None)]
    folder = write_hump(tmp_path / "h", sections=sections, wagons=traffic(DAYS, *USUAL)["wagons"])
    assert list(margins(run_safety(folder, TONIGHT)[0])) == [("securing", "1")]
