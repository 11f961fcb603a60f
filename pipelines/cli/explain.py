"""`humpyard explain`."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import AsJson, Humps, Out, say

if TYPE_CHECKING:
    from humpyard.pipelines.explain.explanation import Explanation
    from humpyard.pipelines.night import Night
    from humpyard.pipelines.reports.words import Words

_SIGNS = {"violation": "!!", "warning": " !", "unknown": " ?"}


def register(app: typer.Typer) -> None:
    app.command()(explain)


def explain(
    out: Out,
    cut_id: Annotated[
        str | None, typer.Argument(metavar="CUT_ID", help="As in the warehouse.")
    ] = None,
    track: Annotated[
        str | None, typer.Option(help="Find the cuts that went into this track.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="About this local time: '3 days ago 14:00', 'yesterday 9:30', '2026-01-18 14:00', "
            "or a whole day.",
        ),
    ] = None,
    within: Annotated[
        int, typer.Option(metavar="MINUTES", min=0, max=100_000, help="How far from that time.")
    ] = 30,
    wagon: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="Find the cuts with this wagon.")
    ] = None,
    humps: Humps = None,
    most: Annotated[int, typer.Option(min=1, help="How many of the cuts found to explain.")] = 10,
    language: Annotated[
        Literal["en", "uk", "ru"] | None, typer.Option(help="Default: that of the report.")
    ] = None,
    pages: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: reports/<hump>/incidents in --out.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """All that is known of one cut, as a page. Give its id, or find it by track, time or wagon."""
    if (cut_id is None) == (not (track or at or wagon)) or (track and not (at or wagon)):
        raise ConfigError(
            "it is not clear which cut is meant",
            remedy="Give a CUT_ID alone, or --track with --at, or --wagon.",
        )

    from humpyard.pipelines.explain.search import Search, by_id, explained
    from humpyard.pipelines.reports.cut_pages import as_json as plain
    from humpyard.pipelines.reports.cut_pages import cut_page, file_name
    from humpyard.pipelines.reports.words import Words
    from humpyard.pipelines.store.files import write_atomically

    nights = _nights(out, humps, cut_id)
    if cut_id is not None:
        found = by_id(nights, cut_id.strip())
    else:
        search = Search(track, at, wagon, timedelta(minutes=within), datetime.now(UTC))
        found = search.find(nights)
        for night in search.searched(nights):
            say(f"{search.in_words(night)}: {sum(own is night for own, _ in found)} found")
        if len({night.hump.hump_id for night, _ in found}) > 1 and not wagon:
            say("warning: these are cuts of several humps; --hump chooses one")
        if len(found) > most:
            say(f"warning: showing the {most} about which most stands out; --most shows more")
    stories = [
        (Words(language or story.night.hump.config.report.language), story)
        for story in explained(found, most)
    ]
    if as_json:
        facts = [plain.as_json(*each) for each in stories]
        print(json.dumps(facts if cut_id is None else facts[0], ensure_ascii=False, indent=1))
        return
    for words, story in stories:
        folder = pages or out / "reports" / story.night.hump.hump_id / "incidents"
        path = folder / file_name(story.records.cut_id)
        write_atomically(path, cut_page(words, story))
        _show(words, story, path)


def _nights(out: Path, humps: list[str] | None, cut_id: str | None) -> list["Night"]:
    from humpyard.pipelines.config.names import listed
    from humpyard.pipelines.night.stored import stored_night
    from humpyard.pipelines.store.catalog import stored_hump_ids

    if not (stored := stored_hump_ids(out)):
        raise ConfigError(
            "no records here", file=out, remedy="Check --out, or `humpyard run` first."
        )
    if unknown := set(humps or ()) - set(stored):
        raise ConfigError(f"no hump {min(unknown)!r}", file=out, remedy=f"Found: {listed(stored)}.")
    wanted = [
        each
        for each in stored
        if each in (humps or stored) and (cut_id is None or cut_id.strip().startswith(f"{each}-"))
    ]
    nights = {each: stored_night(out, each) for each in wanted}
    if old := [each for each, night in nights.items() if night is None]:
        cause = f"{listed(old)} has had no night with this release"
        if len(old) == len(nights):
            raise ConfigError(cause, file=out, remedy="`humpyard run` once, then ask again.")
        say(f"warning: {cause}, and is left out")
    return [night for night in nights.values() if night]


def _show(words: "Words", story: "Explanation", path: Path) -> None:
    from humpyard.pipelines.reports.cut_pages import title
    from humpyard.pipelines.reports.cut_pages.sections import ending, worded

    cut, config = story.records.cut, story.night.hump.config
    numbers = [row["wagon_number"] for row in story.records.wagons if row["wagon_number"]]
    lines = [
        f"{story.records.cut_id}  {cut['at']:%Y-%m-%d %H:%M}"
        + f"  ({words('page.simulated')})" * config.simulated,
        f"  {config.name}. {title(words, story)}. {ending(words, cut)}.",
        *[f"  {words('cut_page.wagons')}: {words.names(numbers)}"] * bool(numbers),
        *(f"  {_SIGNS[each.status]} {worded(words, each)}" for each in story.findings),
        f"  {path}",
    ]
    # Control characters in users' text must not reach a terminal.
    for line in lines:
        print(
            "".join(
                char if char.isprintable() else " " for char in line.replace("\N{WORD JOINER}", "")
            )
        )
