from datetime import timedelta

import polars as pl

from humpyard.pipelines.reports.actions import Urgency
from humpyard.pipelines.reports.actions.safety import actions
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections.risks import securing
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.safety import BRAKING_VIOLATIONS
from support.reports import reported
from support.safety import DAYS, TONIGHT, hump, run_safety, traffic, twist, wind


def facts_of(folder, **changes):
    return Facts(run_safety(hump(folder, **changes), TONIGHT)[0])


def told(facts):
    return list(actions(Words("en"), facts))


def test_a_pass_that_could_have_derailed_leads_the_list(tmp_path):
    first = told(facts_of(tmp_path / "h", cuts=[([30], 3), ([22], 4)]))[0]
    assert first.urgency == Urgency.NOW
    assert "8 passes were braked so hard" in first.why
    assert "cut 2, at upper" in first.why


def test_a_braking_log_without_times_is_reported_by_its_trains_times(tmp_path):
    records = traffic(DAYS, ([30], 3), ([22], 4))
    records["braking"] = [(*row[:3], None, *row[4:]) for row in records["braking"]]
    folder = hump(tmp_path / "h", **records)
    log = pl.read_csv(folder / "braking" / "all.csv")
    humped_at = pl.Series([row[1] for row in records["wagons"]])
    log.with_columns(humped_at=humped_at).write_csv(folder / "braking" / "all.csv")
    night, _ = run_safety(folder, TONIGHT)
    assert night.window(BRAKING_VIOLATIONS)["entered_at"].null_count() == 8
    page = reported(night)
    assert "8 passes were braked so hard" in page.actions[0]
    assert "30 Mar, 10:00" in page.sections["safety"]


def test_passes_that_broke_the_limit_and_kept_their_margin_can_wait(tmp_path):
    records = traffic(DAYS, *[([40], 1)] * 10, ([40], 2))
    records["braking"] += [(*row[:2], "lower", row[3], 0, *row[5:]) for row in records["braking"]]
    found = told(facts_of(tmp_path / "h", weather=wind(DAYS, 14), **records))
    assert [each.urgency for each in found if "Keep braking" in each.what] == [Urgency.TODAY]


def test_a_defect_found_this_morning_is_told(tmp_path):
    found = told(facts_of(tmp_path / "h", defects=[twist(TONIGHT + timedelta(1))]))
    assert any("defects found after" in each.why and "D1" in each.why for each in found)


def test_an_old_standing_record_calls_for_no_shoes(tmp_path):
    old = (f"{TONIGHT - timedelta(29)}T08:00:00", 1, 4000, 200, None, None, 1, "loaded")
    facts = facts_of(tmp_path / "h", standing=[old])
    assert "securing" not in [each.anchor for each in told(facts)]
    assert "is too old" in next(securing.blocks(Words("en"), facts)).items[0].text
