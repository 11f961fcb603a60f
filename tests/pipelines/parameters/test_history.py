"""The gates on values, and the history, with planted results."""

import hashlib
import json
import shutil
import time
from datetime import UTC, datetime

import polars as pl
import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.parameters import actions, history
from humpyard.pipelines.parameters.changes import changes
from humpyard.pipelines.store import hump_store
from humpyard.pipelines.store.files import write_atomically
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.parameters import PARAMETER_AUDIT, PARAMETER_CHANGES
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.safety import STAGE_LIMITS
from support.parameters import FIRST, SECOND, THIRD

ENGINEER = actions.Signature("engineer", "checked on site")
LIGHT = {"weight_class": "light"}
HEAVY_ALONE = {"retarder": "TP1", "weight_class": "heavy", "cut_kind": "single"}


def weaken(site, day, high=1.1):
    """By default with too wide an error to be sure of, so that the step gate holds it."""
    site.plant(RETARDER_CONDITION, day, {"retarder": "TP1"}, power_ratio=0.7, power_ratio_high=high)


def tighten(site, day, stage=1):
    site.plant(STAGE_LIMITS, day, HEAVY_ALONE, max_stage=stage)


def trail(site):
    return site.history.audit()["action"].to_list()


def assert_consistent(site):
    folder = site.current_path.parent
    lines = (folder / "current.sha256").read_text().splitlines()
    assert len(lines) == 4
    for digest, name in map(str.split, lines):
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
    version = site.current.version
    assert site.history.audit()["current_version"].last() == version
    assert set(pl.read_csv(folder / "exit_speeds.csv")["version"]) == {version}
    assert json.loads((folder / "test_vectors.json").read_bytes())["version"] == version
    assert site.history.version_path(version).read_bytes() == site.current_path.read_bytes()


def test_a_good_night_is_published_and_the_old_version_kept(site):
    old, content = site.current, site.current_path.read_bytes()
    outcome = site.judge(SECOND)
    assert all(check.passed for check in outcome.checks.values())
    assert (site.current.as_of, site.status(SECOND)["compared_with"]) == (SECOND, old.version)
    assert site.history.version_path(old.version).read_bytes() == content
    assert_consistent(site)


@pytest.mark.parametrize("plants", [(), (weaken,), (weaken, tighten)])
def test_a_second_run_changes_nothing(site, plants):
    for plant in plants:
        plant(site, SECOND)
    outcome = site.judge(SECOND)
    before = site.snapshot()
    assert site.judge(SECOND) == outcome
    assert site.snapshot() == before


def test_an_old_night_does_not_displace_a_newer_one(site):
    site.judge(THIRD)
    site.judge(SECOND)
    assert (site.current.as_of, site.status(SECOND)["outcome"]) == (THIRD, "superseded")
    with pytest.raises(HumpyardError, match="older"):
        actions.approve(site.history, str(SECOND), ENGINEER)


@pytest.mark.parametrize(
    ("table", "where", "values", "gate", "code"),
    [
        (RESISTANCE_FITS, LIGHT, {"scale": pl.col("scale") * 1.2}, "step", "mean_n_kn"),
        (RESISTANCE_FITS, LIGHT, {"scale": pl.col("scale") * 4}, "range", "mean_n_kn"),
        (RESISTANCE_FITS, LIGHT, {"source": pl.lit("norm")}, "sufficient", "class_lost"),
        (RETARDER_CONDITION, {"retarder": "TP1"}, {"power_ratio": 2.0}, "range", "power_ratio"),
    ],
)
def test_values_that_are_not_credible_are_held(site, table, where, values, gate, code):
    site.plant(table, SECOND, where, **values)
    site.judge(SECOND)
    assert (gate, code) in site.failures(SECOND)["gate", "code"].rows()
    assert site.current.as_of == FIRST
    assert site.status(SECOND)["approvable"] == (gate == "step")


def test_a_lasting_change_gets_through_by_approval(site):
    for day in (SECOND, THIRD):
        weaken(site, day)
    site.judge(SECOND)
    over = site.night(SECOND).tonight(PARAMETER_CHANGES).filter("over_limit")
    assert over["subject", "new_value"].rows() == [("TP1", 0.7)]

    actions.approve(site.history, "latest", ENGINEER)
    assert site.current.retarders["TP1"].power_ratio == 0.7
    assert site.judge(SECOND).checks["candidate_published"].passed
    site.judge(THIRD)
    assert trail(site) == ["published", "held", "approved", "published"]
    assert site.history.audit()["actor", "reason"].row(2) == ENGINEER
    assert_consistent(site)


def test_a_stricter_limit_passes_at_once_and_a_much_looser_one_waits(site):
    assert site.current.retarders["TP1"].stage_limits["heavy"].single == 3
    tighten(site, SECOND)
    site.judge(SECOND)
    site.judge(THIRD)
    assert site.current.as_of == SECOND
    assert site.failures(THIRD)["code", "value"].rows() == [("max_stage", 2)]


def test_a_stricter_limit_goes_through_alone_when_the_rest_is_held(site):
    old = site.current
    weaken(site, SECOND)
    tighten(site, SECOND, stage=0)
    checks = site.judge(SECOND).checks
    assert not checks["candidate_published"].passed
    assert checks["stage_limits_published"].passed
    assert [(str(c.key), c.new) for c in changes(old, site.current)] == [
        ("max_stage of TP1 (heavy, single)", 0)
    ]
    assert site.current.retarders["TP1"].max_stage == 0
    assert_consistent(site)
    actions.approve(site.history, "latest", ENGINEER)
    assert site.current.as_of == SECOND


def test_a_retarder_that_is_surely_weaker_goes_out_at_once(site):
    weaken(site, SECOND, high=0.73)
    assert site.judge(SECOND).checks["candidate_published"].passed
    assert site.current.retarders["TP1"].power_ratio == 0.7


def test_what_is_safer_goes_out_whatever_other_gate_fails(site):
    old = site.current
    site.configure("min_measured_cuts = 100_000")
    weaken(site, SECOND, high=0.73)
    tighten(site, SECOND)
    site.judge(SECOND)
    status = site.status(SECOND)
    assert (status["outcome"], status["limits_tightened"], status["powers_lowered"]) == (
        "held",
        1,
        1,
    )
    assert [(str(c.key), c.new) for c in changes(old, site.current)] == [
        ("power_ratio of TP1", 0.7),
        ("max_stage of TP1 (heavy, single)", 1),
    ]
    before = site.snapshot()
    site.judge(SECOND)
    assert site.snapshot() == before


@pytest.mark.parametrize(("spoils", "believed"), [("masses", False), ("resistance", True)])
def test_a_diagnosis_holds_the_candidate_and_the_powers_that_it_spoils(site, spoils, believed):
    site.night(SECOND).write({DIAGNOSES: [{"subject": "mass_t", "spoils": spoils}]})
    weaken(site, SECOND, high=0.73)
    site.judge(SECOND)
    status = site.status(SECOND)
    assert (site.current.as_of, status["approvable"]) == (FIRST, False)
    assert "mass_t" in status["reason"]
    assert (site.current.retarders["TP1"].power_ratio == 0.7) == believed


def no_longer_measured(site, day, source, low=None, high=None, last=None):
    values = {"power_ratio_low": low, "power_ratio_high": high, "previous_power_ratio": last}
    where = {"retarder": "TP1"}
    site.plant(RETARDER_CONDITION, day, where, source=pl.lit(source), power_ratio=None, **values)


@pytest.mark.parametrize(("source", "low"), [("out_of_date", None), ("lower_bound", 0.5)])
def test_a_weak_retarder_is_not_forgotten_when_its_log_stops(site, source, low):
    no_longer_measured(site, SECOND, source, low, high=0.73, last=0.7)
    site.judge(SECOND)
    assert (site.current.as_of, site.current.retarders["TP1"].power_ratio) == (SECOND, 0.7)
    # It is hoped for, but only the bound is counted on.
    brakes = Controller(site.current).calibration.route_brakes
    assert brakes.known_kn[..., 0] == pytest.approx(brakes.hoped_kn[..., 0] * (low or 0) / 0.7)


@pytest.mark.parametrize(
    ("ratio", "low", "kept"), [(0.7, None, 0.7), (0.9, 0.5, 0.9), (0.9, 0.95, None)]
)
def test_nor_when_its_last_measurement_leaves_the_window(site, ratio, low, kept):
    where = {"retarder": "TP1"}
    site.plant(RETARDER_CONDITION, SECOND, where, power_ratio=ratio, power_ratio_high=ratio + 0.03)
    site.judge(SECOND)
    no_longer_measured(site, THIRD, "lower_bound" if low else "unknown", low)
    site.judge(THIRD)
    assert site.current.retarders["TP1"].power_ratio == kept


def test_an_older_night_cannot_undo_a_stricter_limit(site):
    weaken(site, THIRD)
    tighten(site, THIRD, stage=2)
    for day in (THIRD, SECOND, FIRST):
        site.judge(day)
    assert site.current.retarders["TP1"].stage_limits["heavy"].single == 2


def test_a_forced_approval_is_marked_and_stays(site):
    site.plant(RETARDER_CONDITION, SECOND, {"retarder": "TP1"}, power_ratio=2.0)
    site.judge(SECOND)
    actions.approve(site.history, "latest", ENGINEER, force=True)
    site.judge(SECOND)
    assert site.current.as_of == SECOND
    assert site.history.audit()["reason"].last() == "forced: checked on site"


def test_a_hump_can_require_approval_for_every_change(site):
    site.configure("require_approval = true")
    tighten(site, SECOND)
    checks = site.judge(SECOND).checks
    assert (site.current.as_of, site.status(SECOND)["outcome"]) == (FIRST, "awaiting_approval")
    assert not checks["stage_limits_published"].passed
    actions.approve(site.history, "latest", ENGINEER)
    assert (site.current.as_of, site.status(SECOND)["limits_waiting"]) == (SECOND, 0)


def test_a_wider_step_limit_lets_the_same_candidate_pass(site):
    weaken(site, SECOND)
    held = site.judge(SECOND).metadata["candidate_version"]
    site.configure("max_power_ratio_step = 0.5")
    site.judge(SECOND)
    assert site.current.version == held


def test_a_rollback_holds_until_it_is_released(site):
    first = site.current_path.read_bytes()
    site.judge(SECOND)
    actions.roll_back(site.history, None, ENGINEER)
    assert_consistent(site)
    for day in (SECOND, THIRD):
        assert not site.judge(day).checks["candidate_published"].passed
    with pytest.raises(HumpyardError, match="release"):
        actions.approve(site.history, "latest", ENGINEER)
    actions.release(site.history, ENGINEER)
    assert site.current_path.read_bytes() == first
    site.judge(THIRD)
    assert site.current.as_of == THIRD


def instant():
    """Clear of the writes on either side: a file's time is coarser than the clock."""
    time.sleep(0.02)
    now = datetime.now(UTC)
    time.sleep(0.02)
    return now


def test_the_version_in_force_is_the_one_that_a_controller_read(site):
    weaken(site, SECOND)
    tighten(site, SECOND, stage=0)
    seen = {instant(): site.current.version}
    for publish in (
        lambda: site.judge(SECOND),  # the stricter limit alone
        lambda: actions.approve(site.history, "latest", ENGINEER),
        lambda: actions.roll_back(site.history, None, ENGINEER),
    ):
        publish()
        seen[instant()] = site.current.version
    assert len(set(seen.values())) == 3
    assert {at: site.history.in_force(at).version for at in seen} == seen
    assert site.history.in_force(datetime(2025, 10, 24, tzinfo=UTC)) is None
    assert site.history.audit().filter(action="held")["published_at"].to_list() == [None]


def test_a_decision_is_in_force_only_once_its_file_is_written(site, monkeypatch):
    old = site.current.version
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(history.History, "sync", lambda _: 1 / 0)
        site.judge(SECOND)
    between = instant()
    assert site.history.in_force(between) is None
    site.judge(SECOND)
    assert site.history.in_force(between).version == old


def test_a_history_without_times_cannot_tell_what_was_in_force(site):
    during_first = instant()
    site.judge(SECOND)
    with site.history.store.transaction() as change:
        change.put_frame(PARAMETER_AUDIT.name, "all", site.history.audit().drop("published_at"))
    assert site.history.in_force(instant()) is None
    site.judge(THIRD)
    assert site.history.in_force(during_first) is None
    assert site.history.in_force(instant()).version == site.current.version


def test_a_rollback_cannot_publish_what_was_never_in_use(site):
    weaken(site, SECOND)
    site.judge(SECOND)
    with pytest.raises(HumpyardError, match="never in use"):
        actions.roll_back(site.history, "latest", ENGINEER)
    with pytest.raises(HumpyardError, match="no earlier"):
        actions.roll_back(site.history, None, ENGINEER)


def test_a_failure_at_any_write_is_healed_by_the_next_run(site, tmp_path, monkeypatch):
    clean = site.copy_to(tmp_path / "clean")
    clean.judge(SECOND)
    for fatal in range(100):
        trial, writes = site.copy_to(tmp_path / str(fatal)), iter(range(fatal))

        def failing(path, content, writes=writes):
            if next(writes, None) is None:
                raise OSError("no space left")
            write_atomically(path, content)

        with monkeypatch.context() as patch:
            for module in (history, hump_store):
                patch.setattr(module, "write_atomically", failing)
            try:
                trial.judge(SECOND)
                break
            except OSError:
                assert trial.current.as_of in (FIRST, SECOND)
        trial.judge(SECOND)
        assert trial.current == clean.current
        ours, theirs = (each.history.audit() for each in (trial, clean))
        assert ours.drop("published_at").equals(theirs.drop("published_at"))
        assert not ours["published_at"].has_nulls()
        assert_consistent(trial)
    assert fatal > 8


def test_edited_and_deleted_files_are_restored(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    content = site.current_path.read_bytes()
    site.current_path.write_bytes(content.replace(b'"max_stage": 1', b'"max_stage": 3'))
    assert "restored" in site.judge(FIRST).warnings[0]
    shutil.rmtree(site.current_path.parent)
    site.judge(FIRST)
    assert site.current_path.read_bytes() == content
    assert_consistent(site)


def test_a_rebuilt_store_keeps_the_last_good_file(site):
    content = site.current_path.read_bytes()
    shutil.rmtree(site.out / "store")
    site.configure("min_measured_cuts = 100_000")
    site.run()
    assert site.current_path.read_bytes() == content
    assert trail(site) == ["adopted", "held"]
