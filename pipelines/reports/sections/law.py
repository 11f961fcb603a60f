"""How this hump departs from the norm's rolling law, and how each sorting track really falls."""

from collections.abc import Iterator

from humpyard.models.constants import Z_95
from humpyard.models.yard.law import Law
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Grid, Marked, Text, folded
from humpyard.pipelines.reports.facts import Facts, Row
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.tables.resistance import LAW_FITS, MEASUREMENT_QUALITY, TRACK_GRADES

_FORMATS = {"n_kn_per_degree_colder": ".3f", "vane_offset_deg": ".0f"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    terms, quality = facts.rows(LAW_FITS), facts.row(MEASUREMENT_QUALITY)
    if not (quality and quality["law_cuts"]):
        yield Text(say("law.not_fitted"), "lead")
        return
    own = any(row["source"] == "measured" for row in terms)
    yield Text(say("law.own" if own else "law.norm", count=quality["law_cuts"]), "lead")
    table = Grid(say.each("law.columns"), "lrrl", [_term(say, row) for row in terms])
    yield table if own else folded(say("law.terms"), table)

    tracks = [row for row in facts.rows(TRACK_GRADES) if row["couplings"]]
    if not tracks:
        yield Text(say("law.no_couplings"), "aside")
        return
    tracks.sort(key=lambda row: -abs(row["correction_permille"]))
    yield Text(say("law.tracks_explained"))
    rows = [_track(say, facts, row) for row in tracks]
    yield folded(say("law.tracks"), Grid(say.each("law.track_columns"), "lrrr", rows))


def _term(say: Words, row: Row) -> list[Cell]:
    term, value, doubt = row["term"], row["value"], Z_95 * (row["se"] or 0)
    spec, measured = _FORMATS.get(term, ".2f"), row["source"] == "measured"
    return [
        Marked(say.term("law_term", term)),
        phrases.estimate(say, value, value - doubt, value + doubt, spec) if measured else MISSING,
        say.number(getattr(Law(), term)),
        say("law.measured") if measured else say("law.within", doubt=say.number(doubt, spec)),
    ]


def _track(say: Words, facts: Facts, row: Row) -> list[Cell]:
    last = facts.hump.layout.on(facts.as_of).routes[row["track"]].sections[-1]
    grade, doubt = last.grade_permille + row["correction_permille"], Z_95 * row["se_permille"]
    return [
        row["track"],
        say.number(last.grade_permille, ".2f"),
        phrases.estimate(say, grade, grade - doubt, grade + doubt, ".2f"),
        say.number(row["couplings"]),
    ]
