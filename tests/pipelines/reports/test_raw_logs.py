from datetime import date, timedelta

import polars as pl

from humpyard.pipelines.reports.blocks import Fold, Grid, Text
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.headlines import data_headline
from humpyard.pipelines.reports.sections.inputs import logs
from humpyard.pipelines.reports.sections.working import rolling
from humpyard.pipelines.reports.words import LANGUAGES, Words
from support.reports import plain
from support.tracking import START, RawHump, usual_trains

EN = Words("en")
WEATHER = "observed_at,wind_speed_m_s,wind_from_deg,temperature_c\n2025-05-20 08:00,1,0,10\n"
BRAKING = (
    "train_id,humped_at,cut_no,retarder,stage,entry_speed_m_s,exit_speed_m_s\n"
    "{},2025-05-{} 08:00,1,R1,1,4,2\n"
)


def first(blocks, kind):
    return next(block for block in blocks if isinstance(block, kind))


def test_a_hump_without_timings_is_not_told_that_they_are_late(tmp_path):
    hump = RawHump(tmp_path, usual_trains(2), files={"weather/w.csv": WEATHER})
    facts = Facts(hump.run())
    assert facts.late_records == {}
    headline = data_headline(EN, facts)
    assert (plain(headline.text), headline.status) == ("20 May 2025", None)


def test_pulses_that_stop_are_late(tmp_path):
    trains = usual_trains(2)
    trains[1].humped_at, trains[1].cuts[0].track = START + timedelta(1), "1"
    hump = RawHump(tmp_path, trains, files={"braking/b.csv": BRAKING.format(101, 21)})
    hump.pulses = hump.pulses.filter(pl.col("train_id") == "100")
    assert Facts(hump.run()).late_records == {"weather": None, "pulses": date(2025, 5, 20)}


def test_the_rolling_section_counts_and_lists_what_went_wrong(tmp_path):
    trains = usual_trains(4)
    trains[0].cuts[2].went_to, trains[1].rolled, trains[3].cuts[6].coupled = "3", False, True
    facts = Facts(RawHump(tmp_path, trains).run())
    blocks = list(rolling.blocks(EN, facts))
    assert blocks[0].text == "Of 35 cuts, 1 went to a wrong track. 1 failed to uncouple."
    assert first(blocks, Grid).rows[0] == ["Misrouted", "1", "1", "28.6", "1"]
    cases = [row[-1].detail for row in first(blocks, Fold).blocks[0].rows]
    assert "Went to track 3, not 2, by SR." in cases
    for language in LANGUAGES:
        assert first(logs.blocks(Words(language), facts), Text).text.count("weather/") == 1


def test_without_a_log_of_motion_nothing_is_said_to_have_gone_well(tmp_path):
    hump = RawHump(tmp_path, usual_trains(1))
    hump.pulses = hump.pulses.clear()
    facts = Facts(hump.run())
    assert [block.text for block in rolling.blocks(EN, facts)] == [EN("rolling.unwatched")]
    assert "timings" in facts.late_records
