"""What to do with each cut: roll it, split it, shoe it, or take it down with a locomotive."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.track import SwitchTree, retarder_spans_m, switch_tree
from humpyard.models.control.belief import Belief
from humpyard.models.control.calibration import Calibration, WagonNumbers
from humpyard.models.control.exit_speed import (
    Advice,
    Releases,
    Texts,
    advise,
    resistance_belief,
)
from humpyard.models.control.stability import Doubts
from humpyard.models.numerics.arrays import Floats, Ints, ranks_within, rows_where, stacked
from humpyard.models.planning.settings import Planning
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.retarders import RetarderType

_LONGEST_PART = 12  # wagons
_SAME_DISTANCE_M = 1.0
_UNCOUPLING_MIN = 0.01  # so that no cut is split for nothing


@dataclass(frozen=True)
class Hump:
    """All that a plan knows of its hump."""

    calibration: Calibration
    rules: Planning
    equipment: Mapping[str, RetarderType]  # by retarder

    @cached_property
    def tree(self) -> SwitchTree:
        return switch_tree(self.calibration.layout)

    @cached_property
    def spans_m(self) -> Floats:
        """Of the retarders: (start and end, routes, positions)."""
        return retarder_spans_m(self.calibration.layout).transpose(1, 2, 0)

    @cached_property
    def regulator(self) -> Ints:
        """By route; −1 where nobody lays shoes."""
        served = {track: at for at, tracks in enumerate(self.rules.regulators) for track in tracks}
        return np.array([served.get(track, -1) for track in self.calibration.layout.routes])

    def busy_min(self, wagon_count: Ints) -> Floats:
        return self.rules.busy_min_per_cut + self.rules.busy_min_per_wagon * wagon_count


class Train(NamedTuple):
    """Cuts in rolling order, with a release for each."""

    cuts: Cuts
    asked: Releases
    barred: Texts  # why a cut may not roll, whatever the retarders; empty where it may
    numbers: WagonNumbers | None = None

    def parts(self, hump: Hump, cut: Ints, first: Ints, count: Ints) -> "Train":
        """Runs of `count` wagons, from the `first` of each `cut`, as cuts of their own."""
        cuts, start = self.cuts, self.cuts.wagon_start[cut]
        wagons = np.repeat(start + first, count) + ranks_within(count)
        columns = cuts.wagon_type, cuts.wagon_mass_t, cuts.wagon_axles, cuts.wagon_length_m
        ahead_m = np.append(0, np.cumsum(cuts.wagon_length_m))
        asked = rows_where(self.asked, cut)
        return Train(
            build_cuts(hump.calibration.norms, count, *(column[wagons] for column in columns)),
            asked._replace(
                cut=np.arange(len(cut)),
                distance_m=asked.distance_m - (ahead_m[start + first] - ahead_m[start]),
                # A measurement is of the whole cut.
                w0_n_kn=np.where(count == cuts.wagon_count[cut], asked.w0_n_kn, np.nan),
            ),
            self.barred[cut],
            self.numbers and [self.numbers[wagon] for wagon in wagons],
        )

    def only(self, hump: Hump, cut: Ints) -> "Train":
        return self.parts(hump, cut, 0 * cut, self.cuts.wagon_count[cut])

    def belief(self, hump: Hump) -> Belief:
        return resistance_belief(hump.calibration, self.cuts, self.asked, self.numbers)


class Verdicts(NamedTuple):
    """A row a cut. The speeds and chances are NaN for one that does not roll."""

    way: Texts  # `roll`, `shoes` or `locomotive`
    status: Texts  # as in `Advice`, or as in `Train.barred`; `stalls`; `stopped_by_braking`
    deliverable: Texts
    exit_speed_m_s: Floats  # as in `Advice`
    release_m_s: Floats  # the same, unless the retarders are too weak or a shoe takes over
    overspeed_chance: Floats
    cost_min: Floats  # roughly, to choose between ways

    def haul(self, rows: Ints, why: Texts) -> None:
        self.way[rows], self.status[rows], self.deliverable[rows] = "locomotive", why, ""
        for figures in self[3:]:
            figures[rows] = np.nan


class Parts(NamedTuple):
    """The cuts that go over the hump, a row each."""

    listed: Ints  # the cut of the list that it is, or is a part of
    first: Ints  # wagons of that cut before it
    wagons: Ints


def as_tracks_fill(hump: Hump, train: Train) -> Train:
    """No cut has more room than the cuts before it leave on its track."""
    route, length_m = train.asked.route, train.cuts.length_m
    before = np.tril(route[:, None] == route, -1)
    filled_m = before @ length_m
    free_m = np.fmin.reduce(np.where(before, train.asked.distance_m + filled_m, np.inf), axis=1)
    room_m, given_m = free_m - filled_m, train.asked.distance_m
    distance_m = np.where(room_m < given_m - _SAME_DISTANCE_M, room_m, given_m)
    tracks = np.array(list(hump.calibration.layout.routes))[route]
    barred = np.select(
        [train.barred != "", np.isin(tracks, hump.rules.closed_tracks), distance_m <= length_m],
        [train.barred, "track_closed", "no_room"],
        "",
    )
    asked = train.asked._replace(distance_m=distance_m, entry_speed_m_s=np.full(len(route), np.nan))
    return train._replace(asked=asked, barred=barred)


def judge(hump: Hump, train: Train, speeds_m_s: Floats, risk: float | None) -> Verdicts:
    """At the hump's set speed; or at the slowest of `speeds_m_s`, for a cut that gains by it."""
    count, rules = len(train.barred), hump.rules
    out = Verdicts(
        np.full(count, "locomotive"),
        train.barred.astype("U24"),
        np.full(count, "", "U7"),
        *np.full((4, count), np.nan),
    )
    out.cost_min[:] = rules.no_hump_cut_min + rules.least_pause_min
    rows = np.flatnonzero(train.barred == "")
    for speed_m_s in min(hump.calibration.humping_speed_m_s, speeds_m_s[-1]), speeds_m_s[0]:
        if not len(rows):
            break
        at_speed, asked = replace(hump.calibration, humping_speed_m_s=speed_m_s), train.asked
        advice = advise(at_speed, train.cuts, rows_where(asked, rows), risk, train.numbers)
        found = _verdicts(hump, advice, asked.route[rows], train.cuts.wagon_count[rows], risk)
        better = (out.status[rows] == "") | (found.cost_min < out.cost_min[rows])
        for column, values in zip(out, found, strict=True):
            column[rows[better]] = values[better]
        rows = rows[found.way != "roll"]
    return out


def _verdicts(
    hump: Hump, advice: Advice, route: Ints, wagons: Ints, risk: float | None
) -> Verdicts:
    rules, safe_m_s = hump.rules, hump.calibration.settings.max_coupling_speed_m_s
    stalls = advice.unbraked_exit_speed_m_s == 0
    unstable = np.isin(advice.status, Doubts._fields)
    # Without a risk the aim is the target, and a cut that misses it may still couple safely.
    unheld = np.isin(advice.status, ["runs_away", "retarder_too_weak"])
    unheld &= (risk is not None) | (advice.coupling_speed_m_s > safe_m_s)
    shod = (advice.lowest_exit_speed_m_s <= rules.shoe_speed_m_s) & (hump.regulator[route] >= 0)
    hauled = stalls | unstable | (unheld & ~shod)
    release_m_s = np.maximum(advice.exit_speed_m_s, advice.lowest_exit_speed_m_s)
    shoe_m_s = np.minimum(np.maximum(release_m_s, safe_m_s), advice.unbraked_exit_speed_m_s)
    shoes_min = rules.preparation_min + hump.busy_min(wagons)
    return Verdicts(
        np.select([hauled, unheld], ["locomotive", "shoes"], "roll"),
        np.where(stalls & ~unstable, "stalls", advice.status),
        np.where(hauled, "", advice.deliverable),
        np.where(hauled, np.nan, advice.exit_speed_m_s),
        np.select([hauled, unheld], [np.nan, shoe_m_s], release_m_s),
        np.where(hauled | unheld, np.nan, advice.overspeed_chance),
        rules.least_pause_min + np.select([hauled, unheld], [rules.no_hump_cut_min, shoes_min]),
    )


def divided(
    hump: Hump, train: Train, speeds_m_s: Floats, risk: float | None
) -> tuple[Parts, Verdicts, Texts]:
    """Each cut whole, or in the parts that cost least time; with the whole cut's status."""
    counts, whole = train.cuts.wagon_count, judge(hump, train, speeds_m_s, risk)
    cuts = np.arange(len(counts))
    curable = np.isin(whole.status, ["retarder_too_weak", *Doubts._fields]) & (whole.way != "roll")
    runs = [
        (cut, first, count)
        for cut in cuts[curable]
        for first in range(counts[cut])
        for count in range(1, min(counts[cut] - max(first, 1), _LONGEST_PART) + 1)
    ]
    parts = Parts(cuts, 0 * cuts, counts)
    if not runs:
        return parts, whole, whole.status
    tried = Parts(*np.array(runs).T)
    verdicts = stacked(whole, judge(hump, train.parts(hump, *tried), speeds_m_s, risk))
    parts = stacked(parts, tried)
    # The cheapest way through each cut's first so many wagons, as rows of `parts`.
    best: dict[tuple[int, int], tuple[float, list[int]]] = {
        (cut, 0): (0, []) for cut in cuts.tolist()
    }
    for row in np.argsort(parts.first, kind="stable"):
        cut, first, count = (column[row] for column in parts)
        cost_min, rows = best[cut, first]
        way = cost_min + verdicts.cost_min[row] + _UNCOUPLING_MIN, [*rows, row]
        best[cut, first + count] = min(best.get((cut, first + count), way), way)
    chosen = np.concatenate([best[cut, counts[cut]][1] for cut in cuts.tolist()])
    return rows_where(parts, chosen), rows_where(verdicts, chosen), whole.status
