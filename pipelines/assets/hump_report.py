"""The hump's morning report: its page, its Excel workbook and its summary for the overview."""

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.stored import keep_description
from humpyard.pipelines.reports.actions import Urgency, actions
from humpyard.pipelines.reports.archive import PAGE, WORKBOOK
from humpyard.pipelines.reports.coverage import mark_reported
from humpyard.pipelines.reports.cut_pages.nightly import write_cut_pages
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.hump_page import day_pages, hump_page, hump_summary
from humpyard.pipelines.reports.sections import sections
from humpyard.pipelines.reports.summary import SUMMARY_FILE
from humpyard.pipelines.reports.words import LANGUAGES, Words
from humpyard.pipelines.reports.workbook import workbook
from humpyard.pipelines.store.files import FileInUse, remove_leftovers, write_atomically

CHECKS = {"report_is_complete": "Every section of the page could be drawn."}


def run(night: Night) -> Outcome:
    """The hump's morning report: what to do today, the evidence, and an Excel workbook."""
    facts, say = Facts(night), Words(night.hump.config.report.language)
    todo = {language: actions(Words(language), facts) for language in LANGUAGES}
    warnings = write_cut_pages(say, facts)
    evidence, summary, tables = sections(say, facts), hump_summary(facts, todo), workbook(facts)

    folder, held = facts.archive.folder, {}
    own_workbook = folder / str(night.as_of) / WORKBOOK
    remove_leftovers(folder)
    for path in own_workbook, folder / WORKBOOK:
        try:
            write_atomically(path, tables)
        except FileInUse as error:  # Excel, on Windows; it must not cost the morning's page
            held[path] = str(error)
    page = hump_page(say, facts, todo[say.language], evidence, old_workbook=own_workbook in held)
    facts.archive.write(say, {**day_pages(say, facts), night.as_of: page})
    write_atomically(folder / SUMMARY_FILE, summary.model_dump_json())
    with night.store.transaction() as changes:
        mark_reported(night, facts.covered, changes)
        keep_description(night, changes)

    warnings += held.values()
    if facts.overtaken_by:
        warnings.append(
            f"the hump's page is now about {night.as_of}, though the records go on to "
            f"{facts.overtaken_by}. Run without --as-of to get the latest back."
        )
    faults = [f"{section.anchor}: {section.fault}" for section in evidence if section.fault]
    return Outcome(
        metadata={
            "page": str(folder / PAGE),
            "days_covered": len(facts.covered),
            "language": say.language,
            "actions": len(todo["en"]),
            "urgent_actions": sum(action.urgency == Urgency.NOW for action in todo["en"]),
            "first_action": todo["en"][0].what if todo["en"] else None,
            "page_kb": len(page.encode()) // 1000,
            "workbook_kb": len(tables) // 1000,
        },
        checks={"report_is_complete": Check(not faults, "; ".join(faults) or "all drawn")},
        warnings=tuple(warnings),
    )


ASSETS = hump_assets(
    run,
    "published",
    {
        "hump_report": [
            "capacity",
            "repairs",
            "safety",
            "parameters",
            "rolling_events",
            "log_results",
            "bad_rollers",
            "defect_effects",
        ]
    },
    CHECKS,
)
