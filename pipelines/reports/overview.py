"""The yard's front page: a row a hump, those that need attention first."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from urllib.parse import quote

from humpyard.models.trust.watch import StatusSettings
from humpyard.pipelines.config.report import Language
from humpyard.pipelines.reports.blocks import (
    WORST_FIRST,
    Age,
    Block,
    Cell,
    Grid,
    Marked,
    Text,
    worst,
)
from humpyard.pipelines.reports.render import render
from humpyard.pipelines.reports.summary import Summary, read_summaries
from humpyard.pipelines.reports.words import LANGUAGES, Words
from humpyard.pipelines.store.files import write_atomically

_MOST_CHANGES = 3
_LONGEST_ERROR = 400


def write_overview(out: Path, failures: Mapping[str, str]) -> Path:
    """Write `reports/index.html` from the humps' summaries, in the language that most of them use.

    `failures` gives the error of each hump whose last run failed. Any other language in use gets
    a copy, `index.<language>.html`.
    """
    folder = out / "reports"
    summaries = {**dict.fromkeys(failures), **read_summaries(folder)}
    uses = Counter(summary.language for summary in summaries.values() if summary)
    in_use = sorted((each for each in LANGUAGES if uses[each]), key=lambda each: -uses[each])
    languages: list[Language] = in_use or ["en"]
    pages = {each: f"index.{each}.html" for each in languages} | {languages[0]: "index.html"}
    for language, name in pages.items():
        others = [(Words(each)("page.language"), pages[each]) for each in pages if each != language]
        write_atomically(folder / name, _page(Words(language), summaries, failures, others))
    for name in {f"index.{each}.html" for each in LANGUAGES} - set(pages.values()):
        (folder / name).unlink(missing_ok=True)
    return folder / "index.html"


def _page(
    say: Words,
    summaries: Mapping[str, Summary | None],
    failures: Mapping[str, str],
    other_languages: list[tuple[str, str]],
) -> str:
    newest = max((summary.as_of for summary in summaries.values() if summary), default=date.min)
    by_hump = {
        hump_id: _row(say, hump_id, summary, failures.get(hump_id), newest)
        for hump_id, summary in summaries.items()
    }

    def attention(hump_id: str) -> tuple[bool, int, str]:
        statuses = (cell.status for cell in by_hump[hump_id] if isinstance(cell, Marked))
        return hump_id not in failures, WORST_FIRST.index(worst(statuses)), hump_id

    rows = [by_hump[hump_id] for hump_id in sorted(by_hump, key=attention)]
    columns = ("hump", "first_action", "capacity", "margin", "data", "changes")
    blocks: list[Block] = [Grid([say(f"tile.{name}") for name in columns], "llllll", rows)]
    if any(summary and summary.simulated for summary in summaries.values()):
        blocks.append(Text(say("overview.simulated"), "aside"))
    dateline = say("overview.humps", count=len(rows))
    if newest != date.min:
        dateline += " · " + say("overview.newest", day=newest)
    return render(
        "overview.html", say, dateline=dateline, blocks=blocks, other_languages=other_languages
    )


def _row(
    say: Words, hump_id: str, summary: Summary | None, failure: str | None, newest: date
) -> list[Cell]:
    if failure is not None and len(failure) > _LONGEST_ERROR:
        failure = failure[:_LONGEST_ERROR] + "…"
    if summary is None:
        unknown = Marked(say("status.unknown"), "unknown")
        problem = Marked(say("overview.no_report"), "violation", failure or "")
        return [hump_id, problem, unknown, unknown, unknown, ""]

    wording, page = summary.wording[say.language], f"{quote(hump_id, safe='')}/index.html"
    notes = [hump_id, say("page.simulated")] if summary.simulated else [hump_id]
    first = wording.first_action
    cells = {name: replace(each, link="") for name, each in wording.headlines.items()}
    age = summary.age or Age.of(summary.as_of, "UTC", StatusSettings())
    cells["data"] = replace(cells["data"], age=age)
    if behind := (newest - summary.as_of).days:
        detail = f"{say('overview.behind', count=behind)} {cells['data'].detail}"
        cells["data"] = replace(cells["data"], status="warning", detail=detail)
    if failure is not None:
        first = Marked(say("overview.failed", day=summary.as_of), "violation", failure)
        # An old night's all-clear says nothing about today.
        cells = {
            name: replace(each, status="unknown") if each.status == "ok" else each
            for name, each in cells.items()
        }
    changes = wording.changes[:_MOST_CHANGES]
    if more := len(wording.changes) - len(changes):
        changes.append(say("overview.more_changes", count=more))
    return [
        Marked(summary.name, detail="\n".join(notes), link=page),
        first,
        cells["capacity"],
        cells["margin"],
        cells["data"],
        "\n".join(changes),
    ]
