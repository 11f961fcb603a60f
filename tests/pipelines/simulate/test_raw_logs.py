"""A raw hump's logs agree with its truth, and have their faults in the stated amounts."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from humpyard.models.simulation.scenario import Days, Faults, Noise
from humpyard.pipelines.simulate.hump import simulate_hump
from support import SHARED, needs_shared
from support.simulation import EXACT, raw_scenario, read_folder

CUT = ["train_id", "humped_at", "cut_no"]
BASE = raw_scenario(trains_per_day=12)
SCENARIO = replace(
    BASE,
    design=replace(BASE.design, traffic=replace(BASE.design.traffic, trimming_share=1)),
    noise=EXACT,
    logs=replace(BASE.logs, clock_tick_s=0.02),
    faults=Faults(
        silent_sensors={"GR-A.in": Days(2, 2)}, misrouted_share=0.05, not_uncoupled_share=0.05
    ),
)


def simulated(folder, scenario):
    simulate_hump(folder / "hump", folder / "truth", scenario)
    logs = {each.name: read_folder(each) for each in (folder / "hump").iterdir() if each.is_dir()}
    truth = {
        f"true_{name}": read_folder(folder / "truth", f"{name}*") for name in ("cuts", "timings")
    }
    return logs | truth | {"planted": json.loads((folder / "truth" / "planted.json").read_text())}


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("raw"), SCENARIO)


def seconds(column):
    return column.dt.epoch("ms").to_numpy() / 1000


@needs_shared
def test_logs_and_truth_have_the_shape_of_the_reference_hump(logs):
    for kind in ("wagons", "pulses", "radar", "braking", "couplings", "wagon_register"):
        first = min((SHARED / "field_yard/quay" / kind).iterdir())
        assert logs[kind].columns[:-1] == pl.read_csv(first, n_rows=1).columns
    for name in ("cuts", "timings"):
        columns = pl.read_csv(SHARED / f"truth/quay/{name}.csv.gz", n_rows=1).columns
        assert set(columns) <= set(logs[f"true_{name}"].columns)
    planted = json.loads((SHARED / "truth/quay/planted.json").read_text())
    assert set(planted) - set(logs["planted"]) == {"silent_on_days_4_and_5"}


def test_every_true_pass_has_its_pulse_on_the_tick_unless_the_sensor_was_silent(logs):
    assert (logs["pulses"]["passed_at"].dt.epoch("ms") % 20 == 0).all()
    found = (
        logs["true_timings"]
        .sort("passed_at")
        .join_asof(
            logs["pulses"].select("control_point", "passed_at", heard=True),
            on="passed_at",
            by="control_point",
            strategy="nearest",
            tolerance="11ms",
            check_sortedness=False,
        )
    )
    day = pl.col("passed_at").dt.convert_time_zone("Europe/Riga").dt.day()
    found = found.filter(day < 22).select(
        unheard=pl.col("heard").is_null(),
        silent=(pl.col("control_point") == "GR-A.in") & (day == 21),
    )
    assert found["silent"].any()
    assert found["unheard"].equals(found["silent"])
    assert logs["planted"]["silent_from_to"] == {"GR-A.in": ["2025-10-21"] * 2}


def test_the_crest_counts_every_axle_and_each_locomotive_twice(logs):
    wagons = logs["wagons"].filter(pl.col("humped_at") < pl.col("humped_at").max())
    taken_down = wagons.filter("no_hump").select(CUT).n_unique()
    trimmings = (~wagons.group_by("humped_at").agg(pl.last("no_hump"))["no_hump"]).sum()
    pulses = logs["pulses"].filter(
        pl.col("passed_at") < logs["wagons"]["humped_at"].max(), control_point="crest"
    )
    assert taken_down > 0
    assert len(pulses) == 4 * len(wagons) + 2 * 6 * (taken_down + trimmings)


def test_a_bogies_axles_give_the_speed_that_radar_and_the_braking_log_give(logs):
    passes = logs["true_timings"].filter(control_point="HR.in").join(logs["braking"], on=CUT)
    passes = passes.filter(retarder="HR")
    at_s, logged_m_s = seconds(passes["passed_at"]), passes["entry_speed_m_s"].to_numpy()
    radar = logs["radar"].filter(retarder="HR")
    radar_m_s = np.interp(at_s, seconds(radar["observed_at"]), radar["speed_m_s"])
    pulse_s = seconds(logs["pulses"].filter(control_point="HR.in")["passed_at"])
    first = np.searchsorted(pulse_s, at_s - 0.02)
    assert np.quantile(np.abs(radar_m_s - logged_m_s), 0.95) < 0.05
    assert np.mean(1.85 / (pulse_s[first + 1] - pulse_s[first]) / logged_m_s) == pytest.approx(
        1, abs=0.02
    )
    stages = radar["stage"].to_numpy()[np.searchsorted(seconds(radar["observed_at"]), at_s)]
    assert np.mean(stages == passes["stage"].to_numpy()) > 0.9
    assert not logs["radar"].select("retarder", "observed_at").is_duplicated().any()


def test_mishaps_are_in_the_truth_and_not_in_the_plan(logs):
    plan = logs["wagons"].group_by(CUT, maintain_order=True).agg(pl.len(), to=pl.first("track"))
    cuts = plan.with_columns(before=pl.col("to").shift(), next=pl.col("len").shift(-1)).join(
        logs["true_cuts"], on=CUT
    )
    misrouted, doubled = pl.col("fate") == "misrouted", pl.col("fate") == "took_next_cut"
    assert cuts.select(misrouted.mean(), b=doubled.mean()).row(0) == pytest.approx(
        (0.045, 0.045), abs=0.025
    )
    assert cuts["track"].equals(
        cuts.select(pl.when(misrouted).then("before").otherwise("to"))[:, 0]
    )
    assert cuts["wagon_count"].equals(
        cuts.select(pl.col("len") + doubled * pl.col("next").fill_null(0))[:, 0]
    )
    assert cuts["wagon_count"].sum() == (~logs["wagons"]["no_hump"]).sum()


def test_numbers_pass_luhns_check_and_the_register_gives_the_mass(logs):
    def valid(number):
        digits = "".join(str(int(d) * (2 - i % 2)) for i, d in enumerate(str(number)))
        return len(str(number)) == 8 and sum(map(int, digits)) % 10 == 0

    register, numbers = logs["wagon_register"], logs["wagons"]["wagon_number"].unique()
    assert all(map(valid, numbers))
    assert len(register) / len(numbers) == pytest.approx(0.85, abs=0.04)
    assert set(register.filter(wagon_type="tank")["wagon_number"] // 10**7) == {5, 7}
    singles = logs["true_cuts"].filter(wagon_count=1).join(logs["wagons"], on=CUT)
    singles = singles.join(register.drop("file"), on="wagon_number")
    assert (singles["load_t"] + singles["tare_t"] - singles["mass_t"]).abs().max() < 0.51


def test_pulses_are_lost_and_doubled_in_their_stated_shares(logs, tmp_path):
    exact = logs["pulses"].select("control_point", "passed_at")
    noise = replace(EXACT, lost_pulse_share=0.02, doubled_pulse_share=Noise.doubled_pulse_share * 5)
    noisy = simulated(tmp_path, replace(SCENARIO, noise=noise))["pulses"]
    for kept, other, share in ((exact, noisy, 0.02), (noisy, exact, 0.01)):
        only = kept.join(other, on=exact.columns, how="anti")
        assert len(only) / len(exact) == pytest.approx(share, rel=0.15)


def test_gaps_in_steps_round_the_measured_ones_up(logs, tmp_path):
    measured = simulated(
        tmp_path, replace(SCENARIO, logs=replace(SCENARIO.logs, couplings="speeds"))
    )
    fine, coarse = measured["couplings"], logs["couplings"]
    assert 0 < (fine["gap_m"] > 0).mean() < 1
    assert (fine["gap_m"] > 0).equals(fine["coupling_speed_m_s"] == 0)
    assert set(coarse["gap_m"] % 25) == set(coarse["distance_m"] % 25) == {0}
    assert (coarse["gap_m"] - fine["gap_m"]).is_between(0, 24).all()
