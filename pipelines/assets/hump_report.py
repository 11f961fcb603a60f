"""The hump's morning report: its page, its Excel workbook and its summary for the overview."""

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.reports.actions import Urgency, actions
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.hump_page import WORKBOOK_FILE, hump_page, hump_summary
from humpyard.pipelines.reports.sections import sections
from humpyard.pipelines.reports.summary import SUMMARY_FILE
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.reports.workbook import workbook
from humpyard.pipelines.store.files import remove_leftovers, write_atomically

CHECKS = {"report_is_complete": "Every section of the page could be drawn."}


def run(night: Night) -> Outcome:
    """The hump's morning report: what to do today, the evidence, and an Excel workbook."""
    facts, say = Facts(night), Words(night.hump.config.report.language)
    evidence = sections(say, facts)
    folder = night.out / "reports" / night.hump.hump_id
    # All are made before any is written, and each is written before the file that links to it.
    files = {
        WORKBOOK_FILE: workbook(facts),
        "index.html": hump_page(say, facts, evidence).encode(),
        SUMMARY_FILE: hump_summary(facts).model_dump_json().encode(),
    }
    remove_leftovers(folder)
    for name, content in files.items():
        write_atomically(folder / name, content)

    todo = actions(Words("en"), facts)
    faults = [f"{section.anchor}: {section.fault}" for section in evidence if section.fault]
    return Outcome(
        metadata={
            "page": str(folder / "index.html"),
            "language": say.language,
            "actions": len(todo),
            "urgent_actions": sum(action.urgency == Urgency.NOW for action in todo),
            "first_action": todo[0].what if todo else None,
            "page_kb": len(files["index.html"]) // 1000,
            "workbook_kb": len(files[WORKBOOK_FILE]) // 1000,
        },
        checks={"report_is_complete": Check(not faults, "; ".join(faults) or "all drawn")},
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
