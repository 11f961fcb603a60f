"""`humpyard parameters`: the history of the controllers' parameter file."""

import getpass
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.cli.console import Out, say

if TYPE_CHECKING:
    import polars as pl

    from humpyard.pipelines.controller.document import Parameters
    from humpyard.pipelines.parameters.actions import Signature
    from humpyard.pipelines.parameters.history import History

Hump = Annotated[str, typer.Argument(metavar="HUMP", help="The hump's id.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the audit trail.")]
By = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who decides; by default your login name.")
]
Format = Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="How to print.")]
_VERSION = "A version, a unique start of one, `current` or `latest`."


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="The controller parameters' history.")
    group.command("list")(list_versions)
    for command in (diff, approve, rollback, release):
        group.command()(command)
    app.add_typer(group, name="parameters")


def list_versions(
    out: Out,
    hump: Annotated[str | None, typer.Argument(metavar="[HUMP]", help="By default all.")] = None,
    last: Annotated[int, typer.Option(min=1, help="How many versions of each hump.")] = 20,
    form: Format = "table",
) -> None:
    """The latest versions, what became of each, and which is in use."""
    import polars as pl

    from humpyard.pipelines.parameters.listings import version_list

    humps = _hump_ids(out) if hump is None else [hump]
    _show(pl.concat(version_list(_history(out, each), last) for each in humps), form)


def diff(
    hump: Hump,
    out: Out,
    old: Annotated[str, typer.Argument(metavar="[OLD]", help=_VERSION)] = "",
    new: Annotated[str, typer.Argument(metavar="[NEW]", help=_VERSION)] = "latest",
    form: Format = "table",
) -> None:
    """What differs between two versions.

    By default: what the latest candidate would change or, if it is in use, what it did change.
    """
    from humpyard.pipelines.parameters.listings import difference

    history = _history(out, hump)
    after = history.load(new)
    before = history.load(old or "current")
    if not old and before.version == after.version:
        before = history.load(history.previous_version() or "current")
    say(f"from {before.version} to {after.version}")
    _show(difference(before, after), form)


def approve(
    hump: Hump,
    out: Out,
    version: Annotated[str, typer.Argument(metavar="[VERSION]", help=_VERSION)] = "latest",
    reason: Reason = None,
    by: By = None,
    force: Annotated[
        bool, typer.Option("--force", help="Even if its data failed a gate. Needs --reason.")
    ] = False,
) -> None:
    """Publish a candidate that awaits approval, or is held for its step."""
    if force and not reason:
        raise ConfigError("--force needs a --reason", remedy="Say why the gate is wrong.")
    from humpyard.pipelines.parameters import actions

    signed = _signature(by, reason)
    now = _change(out, hump, lambda history: actions.approve(history, version, signed, force=force))
    print(f"{hump}: {now} is in use")


def rollback(
    hump: Hump,
    out: Out,
    version: Annotated[
        str | None, typer.Argument(metavar="[VERSION]", help="By default the one in use before.")
    ] = None,
    reason: Reason = None,
    by: By = None,
) -> None:
    """Go back to an earlier version, and hold it until `release`."""
    from humpyard.pipelines.parameters import actions

    signed = _signature(by, reason)
    now = _change(out, hump, lambda history: actions.roll_back(history, version, signed))
    print(f"{hump}: {now} is in use, and holds until `humpyard parameters release`")


def release(hump: Hump, out: Out, reason: Reason = None, by: By = None) -> None:
    """End a rollback's hold."""
    from humpyard.pipelines.parameters import actions

    now = _change(out, hump, lambda history: actions.release(history, _signature(by, reason)))
    print(f"{hump}: {now} stays in use until a candidate passes or is approved")


def _hump_ids(out: Path) -> list[str]:
    from humpyard.pipelines.store.catalog import read_catalog, store_folder, stored_hump_ids

    found = [
        hump_id
        for hump_id in stored_hump_ids(out)
        if read_catalog(store_folder(out, hump_id)).get("parameter_audit")
    ]
    if not found:
        raise ConfigError("no parameters here", file=out, remedy="`humpyard run` makes them.")
    return found


def _history(out: Path, hump: str) -> "History":
    from humpyard.pipelines.parameters.history import History

    if hump not in (found := _hump_ids(out)):
        raise ConfigError(f"no hump '{hump}'", file=out, remedy=f"Found: {', '.join(found)}.")
    return History(out, hump)


def _signature(by: str | None, reason: str | None) -> "Signature":
    from humpyard.pipelines.parameters.actions import Signature

    try:
        return Signature(by or getpass.getuser(), reason)
    except (KeyError, OSError):
        raise ConfigError("your login has no name", remedy="Give one with --by.") from None


def _change(out: Path, hump: str, act: Callable[["History"], "Parameters"]) -> str:
    """Act under the hump's lock, show it everywhere, and return the version now in use."""
    from humpyard.pipelines.parameters.safe_side import stricter_limits
    from humpyard.pipelines.store.locks import hump_lock
    from humpyard.pipelines.store.warehouse import publish

    _history(out, hump)  # refuse an unknown hump before making a lock for it
    with hump_lock(out, hump):
        history = _history(out, hump)
        before = history.load("current")
        after = act(history)
        _refresh_pages(out, history)
    if looser := stricter_limits(after, before):
        example = "{} ({}, {})".format(*looser[0])
        say(f"warning: {len(looser)} stage limits are now higher, such as that of {example}")
    publish(out)
    return after.version


def _refresh_pages(out: Path, history: "History") -> None:
    """The decision stands whatever happens here, so a fault is only a warning."""
    from humpyard.pipelines.assets import hump_report
    from humpyard.pipelines.assets.yard import refresh_overview
    from humpyard.pipelines.night.stored import stored_night
    from humpyard.pipelines.reports.coverage import reported_nights

    try:
        night = stored_night(out, history.hump_id, history.last_night())
        if night is None or night.as_of not in reported_nights(night):
            raise HumpyardError("the latest night has no report to refresh")
        for warning in hump_report.run(night).warnings:
            say(f"warning: {warning}")
        refresh_overview(out)
    except (HumpyardError, OSError) as error:
        say(f"warning: the pages will show this only after the next run: {error}")


def _show(rows: "pl.DataFrame", form: str) -> None:
    if form == "json":
        print(rows.write_json())
    elif form == "csv":
        print(rows.write_csv(), end="")
    else:
        cells = [rows.columns, *([_cell(value) for value in row] for row in rows.iter_rows())]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for line in cells:
            print("  ".join(map(str.ljust, line, widths)).rstrip())


def _cell(value: object) -> str:
    """Control characters in a user's text must not reach the terminal."""
    return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))
