import json
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from humpyard.pipelines.assets import resistance_fits
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import fits
from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS
from humpyard.pipelines.tables.records import DEFECTS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from support import SHARED
from support.fits import VALLEY, blur, planted_night, train_keys

DEFECT_RECORDS = pl.DataFrame(
    [
        ("new", "test-1", "sag", date(2025, 4, 1), None),
        ("harmless", "test-2", "twist", date(2025, 1, 1), None),
        ("absorbed", "test-3", "sag", date(2025, 1, 1), None),
        ("mended", "test-4", "sag", date(2025, 1, 1), date(2025, 2, 1)),
        ("elsewhere", "ramp", "sag", date(2025, 1, 1), None),
    ],
    ["defect_id", "section_id", "kind", "found_on", "repaired_on"],
    orient="row",
)


def planted_cuts():
    """Light wagons at 2.2 ± 0.73; heavy ones at 1.1, tanks 0.4 more; eight medium ones."""
    rng = np.random.default_rng(0)
    cuts = (
        train_keys(200, 30, 2).with_row_index("row").with_columns(day=pl.col("humped_at").dt.date())
    )
    row = np.arange(len(cuts))
    heavy, tank = rng.random((2, len(cuts))) < 0.5
    stretch = rng.integers(1, 13, len(cuts))
    true = np.where(
        heavy, rng.gamma(11, 0.1, len(cuts)) + 0.4 * tank, rng.gamma(9, 2.2 / 9, len(cuts))
    )
    true += 0.2 * (stretch == 1) * (cuts["day"] >= date(2025, 4, 1)).to_numpy()
    # The rest of that defect's 0.5, and all of another's 0.6, were taken for grade errors.
    taken = 0.3 * (stretch == 1) * (cuts["day"] >= date(2025, 4, 1)).to_numpy() + 0.6 * (
        stretch == 3
    )
    number = np.select([row % 1000 == 9, row // 10 == 40], ["007", "0"], (row % 1500).astype(str))
    dragging = np.isin(number, ["007"]) | (row // 10 == 40)
    w0, se = blur(rng, true + 7 * dragging, 0.15)
    w0[100] = -9
    medium = row % 750 == 2
    return cuts.with_columns(
        w0_n_kn=w0,
        w0_se_n_kn=se,
        outlier=dragging,
        grade_correction_permille=-taken,
        status=np.where(row % 100 == 50, "no_weather", "ok"),
        stretch="test-" + pl.Series(stretch).cast(pl.String),
        wagon_number=number,
        position=pl.col("cut_no"),
        wagon_count=1,
        mass_t=np.select([medium, heavy], [50.0, 85.0], 24.0),
        weight_class=np.select([medium, heavy], ["medium", "heavy"], "light"),
        leading_wagon_type=np.where(tank, "tank", "box"),
    )


def run(out, cuts):
    tables = {CUT_WAGONS: cuts, CUTS: cuts, CUT_RESISTANCE: cuts, DEFECTS: DEFECT_RECORDS}
    night = planted_night(out, tables)
    return night, resistance_fits.run(night)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return run(tmp_path_factory.mktemp("out"), planted_cuts())


def by(key, night, table):
    return night.tonight(table).rows_by_key(key, named=True, unique=True)


def test_classes_are_measured_or_say_why_not(planted):
    night, outcome = planted
    rows = by("weight_class", night, fits.RESISTANCE_FITS)
    light = rows["light"]
    assert (light["mean_n_kn"], light["sd_n_kn"]) == pytest.approx((2.2, 0.733), rel=0.04)
    assert (light["source"], light["fit_verdict"]) == ("measured", "holds")
    assert light["norm_p_value"] < 1e-9 and light["plain_sd_n_kn"] > light["sd_n_kn"]
    assert (rows["medium"]["n"], rows["medium"]["norm_reason"]) == (8, "too_few_cuts")
    assert night.gammas["medium"] == night.hump.norms.gammas["medium"]
    totals = night.tonight(fits.RESISTANCE_FITS).select("n", "outliers", "impossible").sum()
    assert totals.row(0) == (6000 - 60 - 16 - 1, 16, 1)
    assert set(outcome.checks) == set(resistance_fits.CHECKS)
    assert "medium (too few cuts)" in outcome.checks["classes_are_measured"].detail


def test_longer_cuts_alone_make_no_fit(tmp_path):
    night, _ = run(tmp_path, planted_cuts().head(600).with_columns(wagon_count=2))
    assert night.tonight(fits.RESISTANCE_FITS)["norm_reason"].to_list() == ["no_cuts"] * 5


@pytest.mark.parametrize(("added_n_kn", "agree"), [(0.0, True), (0.4, False)])
def test_longer_cuts_sharpen_the_mean_only_where_they_agree(tmp_path, added_n_kn, agree):
    singles = planted_cuts().filter(weight_class="light").head(200)
    rng = np.random.default_rng(1)
    fours = train_keys(100, 10, 2).with_columns(
        pl.col("cut_no") + 100,
        day=pl.col("humped_at").dt.date(),
        w0_n_kn=rng.gamma(36, 2.2 / 36, 1000) + added_n_kn,
        w0_se_n_kn=0.01,
        status=pl.lit("ok"),
        wagon_count=4,
        mass_t=96.0,
        weight_class=pl.lit("light"),
    )
    cuts = pl.concat([singles, fours], how="diagonal_relaxed")
    wagons = pl.concat([singles, *[fours.with_columns(mass_t=24.0)] * 4], how="diagonal_relaxed")
    night = planted_night(tmp_path, {CUT_WAGONS: wagons, CUTS: cuts, CUT_RESISTANCE: cuts})
    assert resistance_fits.run(night).checks["longer_cuts_agree"].passed == agree
    light = by("weight_class", night, fits.RESISTANCE_FITS)["light"]
    assert light["n"] <= 200 and light["longer_cuts"] == 1000 * agree
    assert (light["mean_n_kn"] != light["singles_mean_n_kn"]) == agree
    assert light["mean_low_n_kn"] < 2.2 < light["mean_high_n_kn"]
    sound = singles.filter(pl.col("w0_n_kn").is_between(0, 6.5), status="ok")
    variance = sound["w0_n_kn"].var() - (sound["w0_se_n_kn"] ** 2).mean()
    assert light["sd_n_kn"] == pytest.approx(variance**0.5, rel=0.05)


def test_the_charts_agree_with_the_cuts(planted):
    bins = planted[0].tonight(fits.RESISTANCE_HISTOGRAMS).filter(weight_class="light")
    areas = bins.select(pl.col("^.*_density$") * (pl.col("to_n_kn") - pl.col("from_n_kn"))).sum()
    assert areas.row(0) == pytest.approx([1] * 4, abs=0.005)
    assert (bins["observed_density"] - bins["blurred_density"]).abs().max() < 0.08
    points = planted[0].tonight(fits.RESISTANCE_QUANTILES).filter(weight_class="light")[8:-8]
    assert (points["observed_n_kn"] - points["fitted_n_kn"]).abs().max() < 0.1
    assert (points["observed_n_kn"] - points["norm_n_kn"]).min() > 0.2


def test_the_model_of_the_mean_is_used_only_where_it_wins(planted):
    assert (
        planted[0].tonight(fits.RESISTANCE_MEAN_MODELS).filter("used")["weight_class"].item()
        == "heavy"
    )
    terms = by(["weight_class", "level"], planted[0], fits.RESISTANCE_MEAN_TERMS)
    assert set(terms) == {("heavy", "box"), ("heavy", "tank")}
    gap = terms["heavy", "tank"]["coefficient"] - terms["heavy", "box"]["coefficient"]
    assert gap == pytest.approx(0.4, abs=0.05)


def test_the_bad_roller_is_named_and_a_stand_in_number_is_not(planted):
    rollers = planted[0].tonight(fits.BAD_ROLLERS)
    assert rollers.select("wagon_number", "passes").rows() == [("007", 6)]
    assert rollers["excess_n_kn"].item() == pytest.approx(7, abs=0.7)


def test_each_defect_on_a_stretch_gets_its_verdict(planted):
    rows = by("defect_id", planted[0], fits.DEFECT_EFFECTS)
    assert {key: (row["comparison"], row["verdict"]) for key, row in rows.items()} == {
        "new": ("same_stretch", "harder"),
        "harmless": ("other_stretches", "no_effect_found"),
        "absorbed": ("other_stretches", "grade_corrected"),
    }
    assert rows["new"]["effect_low_n_kn"] < 0.5 < rows["new"]["effect_high_n_kn"]
    assert rows["absorbed"]["effect_n_kn"] == pytest.approx(0.6, abs=0.1)
    kinds = planted[0].tonight(fits.DEFECT_KIND_EFFECTS).select("kind", "stretches", "verdict")
    assert kinds.rows()[1:] == [("sag", 0, "not_comparable"), ("twist", 1, "no_effect_found")]


def test_the_order_of_rows_changes_nothing(planted, tmp_path):
    night, _ = run(tmp_path, planted_cuts().reverse())
    for table in (fits.RESISTANCE_FITS, fits.RESISTANCE_MEAN_TERMS, fits.DEFECT_EFFECTS):
        assert_frame_equal(night.tonight(table), planted[0].tonight(table), check_exact=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [0, 1])
def test_an_empty_window_gives_the_norms(tmp_path, count):
    night, outcome = run(tmp_path, planted_cuts().head(count).with_columns(wagon_number=None))
    assert night.gammas == night.hump.norms.gammas
    assert night.tonight(fits.RESISTANCE_FITS)["source"].to_list() == ["norm"] * 5
    assert not outcome.checks["classes_are_measured"].passed


@pytest.mark.parametrize("hump", ["east", "west"])
def test_reference_humps_against_their_truth(shared_out, hump):
    night = Night.open(SHARED / "yard" / hump, shared_out)
    truth = json.loads((SHARED / "truth" / hump / "planted.json").read_text())["gamma"]
    rows = by("weight_class", night, fits.RESISTANCE_FITS)
    for name, true in truth.items():
        assert rows[name]["source"] == "measured"
        assert rows[name]["mean_n_kn"] == pytest.approx(true["mean_n_kn"], rel=0.04)
        assert rows[name]["sd_n_kn"] == pytest.approx(true["sd_n_kn"], rel=0.10)
    assert night.tonight(fits.BAD_ROLLERS).is_empty()


def test_the_samples_bad_wagons_are_found(sample_out):
    truth = json.loads((VALLEY.parent / "truth/valley/planted.json").read_text())
    found = Night.open(VALLEY, sample_out).tonight(fits.BAD_ROLLERS)
    excess = dict(found.select("wagon_number", "excess_n_kn").rows())
    assert excess == pytest.approx(truth["bad_wagon_extra_n_kn"], rel=0.3)
