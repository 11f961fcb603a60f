"""Actions on the set-up, and on records that are late, refused or unusable."""

from collections.abc import Iterator

from humpyard.models.safety import urgency
from humpyard.models.safety.urgency import Urgency
from humpyard.pipelines.reports.actions.action import Action
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.facts import Facts, column
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import fits
from humpyard.pipelines.tables.diagnoses import DIAGNOSES


def on_set_up(say: Words, facts: Facts) -> Iterator[Action]:
    for row in facts.rows(DIAGNOSES):
        cause, _, remedy = worded(say, row)
        spoils, is_over = bool(row["spoils"]), row["last_day"] < facts.as_of
        if spoils:
            remedy = f"{remedy} {say('diagnoses.held')}"
        elif is_over:
            remedy = f"{say('diagnoses.over', day=row['last_day'])} {remedy}"
        due = urgency.of_diagnosis(spoils=spoils, is_over=is_over)
        yield Action(due, cause, remedy, "diagnoses")


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    if late := facts.late_records:
        what = say("do.late_records", kinds=[say.term("records", kind) for kind in late])
        days = [day for day in late.values() if day]
        why = say("why.late_records", day=min(days)) if days else say("why.no_records")
        yield Action(Urgency.TODAY, what, why, "quality")
    if refused := column(facts.refused_files, "source_file"):
        what = say("do.refused_files", files=say.names(refused, longest=3))
        yield Action(Urgency.TODAY, what, say("why.refused_files"), "quality")
    if facts.too_few_measured:
        why = say("why.few_measured", share=facts.measured_share)
        yield Action(Urgency.UNKNOWN, say("do.few_measured"), why, "quality")
    elif norms := column(facts.rows(fits.RESISTANCE_FITS, source="norm"), "weight_class"):
        why = say("why.norm_classes", classes=[say.term("class", name) for name in norms])
        yield Action(Urgency.UNKNOWN, say("do.norm_classes"), why, "resistance")
    if rejected := sum(column(facts.files_with_rejects, "rows_rejected")):
        files = say.names(column(facts.files_with_rejects, "source_file"), longest=3)
        what = say("do.rejected_rows", count=rejected)
        yield Action(Urgency.PLAN, what, say("why.rejected_rows", files=files), "quality")
