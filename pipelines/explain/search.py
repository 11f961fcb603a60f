"""Finds cuts by id, or by track, time and wagon, and ranks them by what stands out."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.incident.findings import Finding
from humpyard.pipelines.config.names import listed, respelt
from humpyard.pipelines.explain.advice import Adviser
from humpyard.pipelines.explain.cuts import cut_id, cut_runs
from humpyard.pipelines.explain.explanation import Explanation, explain, night_of
from humpyard.pipelines.explain.records import Records, gather
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_NUMBERS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_NAMED_DAYS = {
    **dict.fromkeys(("", "today", "сьогодні", "сегодня"), 0),
    **dict.fromkeys(("yesterday", "учора", "вчора", "вчера"), 1),
    **dict.fromkeys(("позавчора", "позавчера"), 2),
}
_CLOCK = re.compile(r"(?:\b(?:at|about) +|(?<=\d)t|\b)(\d\d?:\d\d(?::\d\d)?)(z|[+-]\d\d:\d\d)?\b")
_DAYS_AGO = re.compile(rf"(\d{{1,4}}|{'|'.join(_NUMBERS)}) ?(?:d|days?|д\w*) (?:ago|тому|назад)")

Found = list[tuple[Night, Records]]
Span = tuple[datetime, datetime]


def span_of(text: str, within: timedelta, zone: ZoneInfo, now: datetime) -> Span:
    """The instants, in UTC, that a typed time may mean. A day without a time is the whole day."""
    typed = " ".join(text.lower().replace(",", " ").split())
    clock = _CLOCK.search(typed)
    with suppress(ValueError, OverflowError):
        day = _day(_CLOCK.sub("", typed, 1).strip(), now.astimezone(zone).date())
        if clock is None:
            first, last = (datetime.combine(day, each, zone) for each in (time.min, time.max))
            return first.astimezone(UTC), last.astimezone(UTC)
        hour, _, rest = (clock[1] + (clock[2] or "").upper()).partition(":")
        at = time.fromisoformat(f"{hour:0>2}:{rest}")
        # When the clocks go back an hour comes twice, and either may be meant.
        both = [
            datetime.combine(day, at.replace(fold=n), at.tzinfo or zone).astimezone(UTC)
            for n in (0, 1)
        ]
        return min(both) - within, max(both) + within
    raise ConfigError(
        f"{text!r} is not a time",
        remedy="Write '3 days ago 14:00', 'yesterday 9:30', '2026-01-18 14:00' or '18.01.2026'.",
    )


def _day(typed: str, today: date) -> date:
    if typed in _NAMED_DAYS:
        return today - timedelta(_NAMED_DAYS[typed])
    if ago := _DAYS_AGO.fullmatch(typed):
        return today - timedelta(_NUMBERS.index(ago[1]) if ago[1] in _NUMBERS else int(ago[1]))
    return datetime.strptime(typed, "%d.%m.%Y" if "." in typed else "%Y-%m-%d").date()


def by_id(nights: Sequence[Night], wanted: str) -> Found:
    """The number of a cut that failed to uncouple leads to the cut that it rolled in."""
    for night in nights:
        hump_id = night.hump.hump_id
        with suppress(ValueError):
            day = datetime.strptime(wanted.removeprefix(f"{hump_id}-")[:6], "%y%m%d").date()
            wagons = night.store.scan(CUT_WAGONS, day - MARGIN, day + MARGIN)
            keys = wagons.select(*CUT_KEY_NAMES, "planned_cut_no").unique().collect()
            for row in keys.to_dicts():
                if wanted in (
                    cut_id(hump_id, row),
                    cut_id(hump_id, row | {"cut_no": row["planned_cut_no"]}),
                ):
                    keys = keys.filter(**row)
                    return [(night, each) for each in gather(night, keys)]
    raise ConfigError(
        f"no cut has the id {wanted!r}",
        remedy="Copy it from a table's cut_id column, or search with --track and --at, or --wagon.",
    )


@dataclass(frozen=True)
class Search:
    track: str | None
    at: str | None
    wagon: str | None
    within: timedelta
    now: datetime

    def span(self, night: Night) -> Span | None:
        zone = ZoneInfo(night.store.timezone)
        return None if self.at is None else span_of(self.at, self.within, zone, self.now)

    def in_words(self, night: Night) -> str:
        """What is looked for, in the hump's own time."""
        words = f"{night.hump.hump_id}: cuts"
        words += f" with wagon {self.wagon!r}" * bool(self.wagon)
        words += f" into track {self.track!r}" * bool(self.track)
        if span := self.span(night):
            first, last = (_local(night, each) for each in span)
            words += f" from {first} to {last} ({night.store.timezone})"
        return words

    def find(self, nights: Sequence[Night]) -> Found:
        """In every hump that has the track. Finding nothing is an error that says what is near."""
        tracks = sorted({track for night in nights for track in night.hump.layout.routes})
        if not (nights := self.searched(nights)):
            raise ConfigError(
                f"there is no track {self.track!r}", remedy=f"There are: {listed(tracks)}."
            )
        found = [(night, each) for night in nights for each in gather(night, self._keys(night))]
        if not found:
            tried = "".join(f"\n  {self.in_words(night)}; {self._near(night)}" for night in nights)
            raise HumpyardError(
                f"no cut was found. Check the search, or widen it with --within.{tried}"
            )
        return found

    def searched(self, nights: Sequence[Night]) -> list[Night]:
        return [night for night in nights if not self.track or self._track(night)]

    def _track(self, night: Night) -> str | None:
        routes, typed = night.hump.layout.routes, self.track or ""
        return typed if typed in routes else respelt([typed], routes).get(typed)

    def _keys(self, night: Night) -> pl.DataFrame:
        days: tuple[date, ...] = ()
        if span := self.span(night):
            days = span[0].date() - 2 * MARGIN, span[1].date() + MARGIN
        rows = night.store.scan(CUT_WAGONS, *days)
        if self.wagon:
            number = pl.col("wagon_number").str.replace_all(r"[\s-]", "")
            rows = rows.filter(number == re.sub(r"[\s-]", "", self.wagon))
        if self.track:
            rows = rows.filter(track=self._track(night))
        keys = rows.select(CUT_KEY_NAMES).unique(maintain_order=True).collect()
        if span is None:
            return keys
        runs = cut_runs(night, *days).join(keys, CUT_KEY_NAMES, "semi")
        return runs.filter(pl.col("at") >= span[0], pl.col("humped_at") <= span[1])

    def _near(self, night: Night) -> str:
        cuts = night.store.scan(CUTS)
        if self.track:
            cuts = cuts.filter(track=self._track(night))
        at, span = pl.col("humped_at"), self.span(night)
        if span is None or self.wagon:
            ends = cuts.select(first=at.min(), last=at.max()).collect().row(0)
            return "the records run from {} to {}".format(*(_local(night, each) for each in ends))
        ends = (
            cuts.select(before=at.filter(at < span[0]).max(), after=at.filter(at > span[1]).min())
            .collect()
            .row(0)
        )
        return "the train before: {}, the train after: {}".format(
            *(_local(night, each) for each in ends)
        )


def _local(night: Night, at: datetime | None) -> str:
    return f"{at.astimezone(ZoneInfo(night.store.timezone)):%Y-%m-%d %H:%M}" if at else "none"


def explained(found: Found, most: int) -> list[Explanation]:
    """The `most` cuts about which most stands out, in that order; of equals, the latest first."""

    def rank(findings: list[Finding], records: Records) -> tuple[list[float], float]:
        return [each.gravity for each in findings if each.gravity], records.cut["at"].timestamp()

    found = sorted(found, key=lambda each: rank(each[1].findings(each[0]), each[1]), reverse=True)
    advisers = {night.hump.hump_id: Adviser(night) for night, _ in found}
    explanations = [
        explain(night_of(night, records.cut["day"]), records, advisers[night.hump.hump_id])
        for night, records in found[:most]
    ]
    return sorted(explanations, key=lambda each: rank(each.findings, each.records), reverse=True)
