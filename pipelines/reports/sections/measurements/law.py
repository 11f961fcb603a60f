"""How this hump departs from the norm's rolling law, and how each sorting track really falls."""

from collections.abc import Iterator

from humpyard.models.constants import Z_95
from humpyard.models.yard.law import Law
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Marked, Text, grid
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.tables import resistance

_FORMATS = {"n_kn_per_degree_colder": ".3f", "vane_offset_deg": ".0f"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    terms, quality = facts.rows(resistance.LAW_FITS), facts.row(resistance.MEASUREMENT_QUALITY)
    if not (quality and quality["law_cuts"]):
        yield Text(say("law.not_fitted"), "lead")
        return
    own = any(row["source"] == "measured" for row in terms)
    yield Text(say("law.own" if own else "law.norm", count=quality["law_cuts"]), "lead")
    rows = [_term(say, row) for row in terms]
    yield grid(say, "law.columns", "lrrl", rows, fold="" if own else "law.terms")

    tracks = [row for row in facts.rows(resistance.TRACK_GRADES) if row["couplings"]]
    if not tracks:
        yield Text(say("law.no_couplings"), "aside")
        return
    tracks.sort(key=lambda row: -abs(row["correction_permille"]))
    yield Text(say("law.tracks_explained"))
    rows = [_track(say, facts, row) for row in tracks]
    yield grid(say, "law.track_columns", "lrrr", rows, fold="law.tracks")


def _term(say: Words, row: resistance.LawFitsRow) -> list[Cell]:
    term, se = row["term"], row["se"] or 0
    spec, measured = _FORMATS.get(term, ".2f"), row["source"] == "measured"
    return [
        Marked(say.term("law_term", term)),
        phrases.within_error(say, row["value"], se, spec) if measured else MISSING,
        say.number(getattr(Law(), term)),
        say("law.measured") if measured else say("law.within", doubt=say.number(Z_95 * se, spec)),
    ]


def _track(say: Words, facts: Facts, row: resistance.TrackGradesRow) -> list[Cell]:
    last = facts.hump.layout.on(facts.as_of).routes[row["track"]].sections[-1]
    grade = last.grade_permille + row["correction_permille"]
    return [
        row["track"],
        say.number(last.grade_permille, ".2f"),
        phrases.within_error(say, grade, row["se_permille"], ".2f"),
        say.number(row["couplings"]),
    ]
