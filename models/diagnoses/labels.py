"""Rows that name the wrong cut or the wrong sensor, found by setting them beside the plan."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.diagnoses.diagnosis import MOTION, PLAN, Diagnosis, daily, span
from humpyard.models.diagnoses.runs import FirstTimes
from humpyard.models.numerics.arrays import Bools, Floats, Ints

_SHIFTS = -1, 1
_FEWEST_ROWS = 40
_LEAST_STRAY = 0.02
_FEWEST_OF_A_PLACE = 10
_MOST_NAMES = 12


class Routes(NamedTuple):
    """The route by train and cut number; −1 where no cut is to roll."""

    route: Ints
    day: Ints  # by train

    def route_of(self, train: Ints, cut_no: Ints) -> Ints:
        known = (cut_no >= 0) & (cut_no < self.route.shape[1])
        return np.where(known, self.route[train, np.where(known, cut_no, 0)], -1)


class FeedRows(NamedTuple):
    """A feed's rows. `place` indexes `names` and the rows of `on_route`."""

    train: Ints
    cut_no: Ints
    place: Ints
    names: Sequence[str]
    on_route: Bools  # by place and route


def judge_numbers(plan: Routes, feeds: Mapping[str, FeedRows]) -> Iterator[Diagnosis]:
    """Cut numbers that fit the plan far better when they are shifted."""
    found = {feed: best for feed, rows in feeds.items() if (best := _best_shift(plan, rows))}
    shifts = {shift for shift, *_ in found.values()}
    all_alike = len(found) == len(feeds) > 1 and len(shifts) == 1
    for feed, (shift, before, after, days) in found.items():
        # Where every feed is out alike, it is the plan that counts differently.
        subject, detail = (PLAN, f"{-shift:+d}") if all_alike else (feed, f"{shift:+d}")
        yield Diagnosis(
            "cut_numbers", subject, "off_plan", before, after, detail, days=days, spoils=MOTION
        )
        if all_alike:
            return


def _best_shift(plan: Routes, rows: FeedRows) -> tuple[int, float, float, tuple[int, int]] | None:
    def strays(shift: int) -> tuple[Ints, Floats]:
        route = plan.route_of(rows.train, rows.cut_no + shift)
        stray = (route < 0) | ~rows.on_route[rows.place, route]
        return daily(plan.day[rows.train], stray.astype(float), _FEWEST_ROWS, np.mean)

    days, before = strays(0)
    for shift in _SHIFTS if (before > _LEAST_STRAY).any() else ():
        _, after = strays(shift)
        if (mended := (before > _LEAST_STRAY) & (after < before / 4)).any():
            return shift, before[mended].mean(), after[mended].mean(), span(days[mended])
    return None


def judge_places(feed: str, plan: Routes, rows: FeedRows) -> Iterator[Diagnosis]:
    """Sensors or retarders that see only cuts bound elsewhere."""
    route = plan.route_of(rows.train, rows.cut_no)
    place, day = rows.place[route >= 0], plan.day[rows.train[route >= 0]]
    stray = ~rows.on_route[place, route[route >= 0]]
    if always := _always(place, day, stray):
        places, count, days = always
        subject = _listed([rows.names[each] for each in places])
        yield Diagnosis(
            "sensors_swapped", subject, "off_route", count, detail=feed, days=days, spoils=MOTION
        )


def judge_order(names: Sequence[str], passes: FirstTimes, day: Ints) -> Iterator[Diagnosis]:
    """Sensors that cuts pass in the wrong order. `day` is by cut."""
    cut, point, _, time_s = passes
    follows = np.flatnonzero(np.diff(cut) == 0)
    pair = point[follows] * len(names) + point[follows + 1]
    if always := _always(pair, day[cut[follows]], time_s[follows + 1] < time_s[follows]):
        pairs, count, days = always
        points = dict.fromkeys(each for pair in pairs for each in divmod(pair, len(names)))
        subject = _listed([names[each] for each in points])
        yield Diagnosis("sensors_swapped", subject, "order", count, days=days, spoils=MOTION)


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= _MOST_NAMES else [*names[: _MOST_NAMES - 1], "…"])


def _always(group: Ints, day: Ints, wrong: Bools) -> tuple[Ints, int, tuple[int, int]] | None:
    """The groups that are wrong nearly every time on some days; their wrong rows; the days.

    A misrouted cut or a wrong time is one row among many of its day.
    """
    if not wrong.any():
        return None
    day_count = np.ptp(day) + 1
    cells, cell = np.unique(group * day_count + day - day.min(), return_inverse=True)
    rows, faults = np.bincount(cell), np.bincount(cell, wrong)
    bad = (faults >= 0.9 * rows) & (rows >= 3)
    of_cell = cells // day_count
    bad &= np.bincount(of_cell, faults * bad)[of_cell] >= _FEWEST_OF_A_PLACE
    if not bad.any():
        return None
    days = span(cells[bad] % day_count + day.min())
    return np.unique(of_cell[bad]), int(faults[bad].sum()), days
