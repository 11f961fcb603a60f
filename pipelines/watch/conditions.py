"""The conditions that hold now in an output folder. It loads no Dagster or numba."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal, get_args
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.models.trust import watch
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.store import status as runs
from humpyard.pipelines.store.hump_store import HumpStore, day_start, row_time
from humpyard.pipelines.tables import TABLES

State = Literal["holds", "unknown", "clearing"]
_LONGEST_CAUSE = 400


@dataclass(frozen=True)
class Condition:
    kind: str
    why: str = ""
    subject: str = ""  # a feed, a file, or what a safety check is of
    subject_kind: str = ""
    check_name: str = ""
    state: State = "holds"

    @property
    def key(self) -> str:
        """The same for as long as the condition lasts, whatever its figures do."""
        return f"{self.kind}/{self.check_name}/{self.subject}"


@dataclass
class Health:
    """A hump's conditions, or under the id `YARD` those of the folder as a whole."""

    hump_id: str
    name: str
    say: Words
    simulated: bool = False
    running: bool = False
    as_of: date | None = None
    unknown_checks: int | None = None
    conditions: list[Condition] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return all(each.state == "clearing" for each in self.conditions)


def survey(out: Path, *, translated: bool = False) -> list[Health]:
    """The yard, then each hump. In English, or `translated` into each one's report language."""
    humps = [_hump(out, hump_id, translated) for hump_id in runs.hump_ids_run(out)]
    languages = [each.say.language for each in humps] or ["en"]
    say = Words(max(languages, key=languages.count))
    yard = Health(runs.YARD, say("overview.title"), say)
    _note_run(out, yard)
    if any(each.kind == "killed" for hump in humps for each in hump.conditions):
        yard.conditions = [each for each in yard.conditions if each.kind != "killed"]
    if not humps:
        yard.conditions.append(Condition("no_results", say("watch.why.no_results")))
    return [yard, *humps]


def lines(say: Words, conditions: Iterable[Condition], *, reasons: bool = True) -> list[str]:
    """A line for each kind, check and state: it names all the subjects, and explains the first."""
    groups: dict[tuple[str, str, str], list[Condition]] = {}
    for each in conditions:
        group = each.kind, each.check_name, each.state if reasons else "holds"
        groups.setdefault(group, []).append(each)
    found = []
    for (kind, check, state), (first, *others) in groups.items():
        what = say(
            f"watch.what.{state if kind == 'violation' and state != 'holds' else kind}",
            check=say.term("check", check),
            subjects=_subjects(say, first.subject_kind, [c.subject for c in (first, *others)]),
        )
        line = phrases.sentences(what, first.why if reasons else None)
        found.append("".join(c if c.isprintable() else " " for c in line))  # users' text is in it
    return found


def _subjects(say: Words, kind: str, names: list[str]) -> str:
    if kind == "track":
        return phrases.tracks(say, names, in_full=True)
    if kind == "retarder":
        key = "common.retarders" if names[1:] else "common.retarder"
        return say(key, names=say.names(phrases.runs(names), longest=len(names)))
    if kind == "feed":
        return say.names([say.term("records", name) for name in names], longest=len(names))
    return say.names([say("subject.defect", name=n) if kind == "defect" else n for n in names])


def _brief(cause: object) -> str:
    text = str(cause)
    return text if len(text) <= _LONGEST_CAUSE else text[:_LONGEST_CAUSE] + "…"


def _note_run(out: Path, health: Health) -> None:
    error = runs.failure(out, health.hump_id)
    health.running = runs.is_running(out, health.hump_id)
    if error == runs.KILLED:
        health.conditions.insert(0, Condition("killed", health.say("watch.why.killed")))
    elif error:
        health.conditions.insert(0, Condition("failed", _brief(error)))


def _hump(out: Path, hump_id: str, translated: bool) -> Health:
    for _ in range(2):  # a run that ends meanwhile deletes the files that its catalog dropped
        health = Health(hump_id, hump_id, Words("en"))
        try:
            health.conditions = list(_Results(out, health, translated).conditions())
            break
        except Exception as error:  # whatever it is, it must not silence the other humps
            health.conditions = [Condition("unreadable", _brief(error))]
    _note_run(out, health)
    return health


class _Results:
    """What a hump's store says. It fills in `health`'s description as it reads."""

    def __init__(self, out: Path, health: Health, translated: bool) -> None:
        self._health, self._store = health, HumpStore(out, health.hump_id)
        kept = self._store.document("watch") or {}
        self._settings = watch.StatusSettings.model_validate(kept.get("status", {}))
        self._say = health.say = Words(kept.get("language", "en") if translated else "en")
        if hump := self._last("humps"):
            self._store.timezone = hump["timezone"]
            health.name, health.simulated = hump["name"], bool(hump["simulated"])
        self._now = runs.now().astimezone(ZoneInfo(self._store.timezone))
        self._looked_at = runs.Status.read(out, health.hump_id).looked_at

    def conditions(self) -> Iterator[Condition]:
        margins = self._read("safety_margins")
        if night := self._last("nights"):
            self._health.as_of = night["as_of"]
            unknown = margins.filter(as_of=night["as_of"], status="unknown")
            self._health.unknown_checks = len(unknown)
            yield from self._records(night["as_of"], night["first_day"])
            yield from self._near_derailment(margins, night["as_of"], night["first_day"])
        else:
            yield Condition("no_results", self._say("watch.why.no_results"))
        for (file,) in self._read("source_files", status="refused")[["source_file"]].iter_rows():
            yield Condition("refused_file", self._say("why.refused_files"), file, "file")
        yield from self._parameters()
        yield from self._violations(margins)

    def _read(self, table: str, *where: pl.Expr, **equal: object) -> pl.DataFrame:
        return self._store.scan(TABLES[table]).filter(True, *where, **equal).collect()

    def _last(self, table: str, *where: pl.Expr) -> dict[str, Any] | None:
        return next(self._read(table, *where).tail(1).iter_rows(named=True), None)

    def _last_record(self, feed: str) -> datetime | None:
        """One from the future is a slip, and no sign that its feed lives."""
        time = row_time(TABLES[feed])
        for month in reversed(self._store.parts(feed)):
            rows = self._store.scan(TABLES[feed], date.fromisoformat(f"{month}-01"))
            if last := rows.select(time.filter(time <= runs.now()).max()).collect().item():
                return last.astimezone(self._now.tzinfo)
        return None

    def _records(self, as_of: date, first_day: date) -> Iterator[Condition]:
        say, last = self._say, {feed: self._last_record(feed) for feed in get_args(watch.Feed)}
        if (train := watch.last_train(last)) is None:
            yield Condition("stale_data", say("why.no_records"))
            return
        day = min(as_of, train.date())
        ended = day_start(day + timedelta(1), self._store.timezone)
        looked_at = datetime.fromisoformat(self._looked_at) if self._looked_at else None
        if watch.data_are_stale(ended, looked_at, runs.now(), self._settings):
            yield Condition("stale_data", say("watch.why.stale_data", **self._age(day)))
        for feed in watch.stopped_feeds(last, first_day, self._settings):
            why = say("why.no_records")
            if at := last[feed]:
                why = say("watch.why.feed_stopped", at=say.instant(at), train=say.instant(train))
            yield Condition("feed_stopped", why, feed, "feed")

    def _age(self, day: date) -> dict[str, Any]:
        return {"day": day, "count": (self._now.date() - day).days}

    def _parameters(self) -> Iterator[Condition]:
        say = self._say
        if row := self._last("parameter_status"):
            age = self._age(row["current_as_of"])
            if age["count"] > self._settings.max_parameter_age_days:
                yield Condition("stale_parameters", say("watch.why.stale_parameters", **age))
            # A person may choose to wait, but not unawares with limits that are too high.
            if row["outcome"] == "held" or row["limits_waiting"]:
                yield Condition("parameters_held", self._why_held(row))
        # A night that could not test the forecast does not clear it.
        row = self._last("backtest_status", pl.col("status") != "untested")
        if row and row["status"] == "failed":
            why = f"{say.day(row['as_of'])}: {say('validation.failed')}"
            yield Condition("backtest_failed", why)

    def _why_held(self, row: dict[str, Any]) -> str:
        say, waiting = self._say, row["limits_waiting"]
        gates: list[Any] = self._read("parameter_gates", as_of=row["as_of"]).to_dicts()
        causes = (phrases.gate_reason(say, gate) for gate in gates if not gate["passed"])
        return phrases.sentences(
            next(causes, say.term("outcome", row["outcome"]) + "."),
            say("watch.why.limits_waiting", count=waiting) if waiting else None,
            say.term("in_use", row["current_source"], day=row["current_as_of"]),
        )

    def _near_derailment(
        self, margins: pl.DataFrame, as_of: date, first_day: date
    ) -> Iterator[Condition]:
        """News even where braking too hard is not, and even from a day that had no night."""
        passes = self._store.read(TABLES["braking_violations"], first_day, as_of)
        passes = passes.filter(danger="could_derail").sort(pl.col("day"), -pl.col("coefficient"))
        for row in passes.tail(1).iter_rows(named=True):
            if not watch.is_past(row["day"], margins, self._settings):
                doubt = self._last("diagnoses", pl.col("spoils").str.contains("masses"))
                why = phrases.sentences(
                    self._say("watch.why.near_derailment", **row),
                    self._say("safety.masses_in_doubt")
                    if doubt and doubt["as_of"] == as_of
                    else None,
                )
                state: State = "holds" if row["day"] == as_of else "clearing"
                yield Condition("near_derailment", why, state=state)

    def _violations(self, margins: pl.DataFrame) -> Iterator[Condition]:
        rows: list[Any] = watch.open_violations(margins, self._settings).to_dicts()
        for row in rows:
            check, subject, values = row["check_name"], row["subject"], phrases.margin_values(row)
            found = self._say.term("found", check, name=subject, **values)
            why = f"{self._say.day(row['as_of'])}: {found}"
            yield Condition("violation", why, subject, row["subject_kind"], check, row["state"])
