"""The checks and warnings: what in the window's logs found no cut, and the reverse."""

from datetime import timedelta

import polars as pl

from humpyard.models.tracking.logs import MOST_UNMATCHED
from humpyard.pipelines.assets.declare import Check, Outcome
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import TRAIN
from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS, SENSOR_DAYS
from humpyard.pipelines.tables.frames import with_humping
from humpyard.pipelines.tables.records import TIMINGS, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "timings_match_cuts": "At least 99 % of the window's timings belong to a recorded cut.",
    "pulses_match_cuts": "At least 90 % of the window's pulses are matched to a listed cut.",
    "trains_are_fresh": "Trains were humped on the night's own day or the day before.",
}
_ONE_DAY = timedelta(1)
_MOST_NAMED = 3


def outcome_of(night: Night, months_refreshed: int) -> Outcome:
    listed = night.store.read(WAGONS, night.first_day - _ONE_DAY, night.as_of, CUT_KEY_NAMES)
    timings = night.window(TIMINGS, ["train_id", "cut_no", "passed_at"])
    orphans = len(
        with_humping(timings, "passed_at", listed).join(listed, CUT_KEY_NAMES, how="anti")
    )
    days = night.window(SENSOR_DAYS).filter(log="pulses")
    pulses, unmatched = (int(days[name].sum()) for name in ("pulses", "pulses_unmatched"))
    last_day = night.last_day(WAGONS, night.as_of)
    return Outcome(
        {
            "months_refreshed": months_refreshed,
            "timings_without_cut": orphans,
            "pulses_unmatched": unmatched,
        },
        {
            "timings_match_cuts": Check(
                orphans <= MOST_UNMATCHED["timings"] * len(timings),
                f"{orphans} of {len(timings)} timings match no cut in the wagon records",
            ),
            "pulses_match_cuts": Check(
                unmatched <= MOST_UNMATCHED["pulses"] * pulses,
                f"{unmatched} of {pulses} pulses match no listed cut",
            ),
            "trains_are_fresh": Check(
                last_day is not None and last_day >= night.as_of - _ONE_DAY,
                f"the last train was humped on {last_day}" if last_day else "there are no trains",
            ),
        },
        (*_miscopied_numbers(night), *_untraced_trains(night), *_unmatched_days(days)),
    )


def _unmatched_days(days: pl.DataFrame) -> list[str]:
    totals = (
        days.filter("in_layout").group_by("day").agg(pl.col("pulses", "pulses_unmatched").sum())
    )
    unmatched = pl.col("pulses_unmatched")
    names = totals.filter(unmatched > MOST_UNMATCHED["pulses"] * pl.col("pulses")).sort("day")
    return _named(
        "days with many pulses that match no listed cut",
        names.select(pl.format("{}: {} of {}", "day", unmatched, "pulses")).to_series(),
        "They are kept. Check that the wagon lists are whole, that both logs keep one time, and "
        "that the pulses are timed to 0.1 s or better.",
    )


def _miscopied_numbers(night: Night) -> list[str]:
    wagons = night.window(CUT_WAGONS, ["wagon_number", "check_digit_ok"])
    numbers = wagons.filter(check_digit_ok=False)["wagon_number"].unique().sort()
    remedy = "They are used as listed; see cut_wagons.check_digit_ok."
    return _named("wagon numbers that fail their check digit", numbers, remedy)


def _untraced_trains(night: Night) -> list[str]:
    """Those that never rolled, and those without a pass on a day on which others have some."""
    cuts = night.window(CUTS, [*TRAIN, "day", "no_hump", "points_passed", "never_rolled"])
    passes, local = pl.col("points_passed").sum(), pl.col("humped_at").dt.convert_time_zone
    unmatched = (
        (passes.over(TRAIN) == 0) & (passes.over("day") > 0) & ~pl.col("no_hump").fill_null(False)
    )
    trains = (
        cuts.filter(pl.col("never_rolled") | unmatched)
        .unique(TRAIN)
        .sort(TRAIN)
        .with_columns(
            name=pl.format("{} of {}", "train_id", local(night.store.timezone).dt.strftime("%F %R"))
        )
    )
    return [
        *_named(
            "listed trains that never rolled",
            trains.filter("never_rolled")["name"],
            "They are kept in cuts, marked never_rolled.",
        ),
        *_named(
            "listed trains that match no timings or pulses",
            trains.filter(never_rolled=False)["name"],
            "Check their humped_at, their wagon lists, and that the log is whole.",
        ),
    ]


def _named(what: str, names: pl.Series, remedy: str) -> list[str]:
    shown = ", ".join(names.head(_MOST_NAMED)) + (" …" if len(names) > _MOST_NAMED else "")
    return [f"{what}: {len(names)} ({shown}). {remedy}"] if len(names) else []
