"""`humpyard check` and `humpyard forget`."""

import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.cli.console import Humps, Out, Yard, progress_bar, say
from humpyard.pipelines.config.yard import hump_ids, one_hump_id

if TYPE_CHECKING:
    from humpyard.pipelines.ingest.loading import Loaded


def register(app: typer.Typer) -> None:
    app.command()(check)
    app.command()(forget)


def check(
    yard: Yard,
    hump: Humps = None,
    explain: Annotated[
        bool,
        typer.Option(
            "--explain",
            help="Show each column's header, unit, zone and range, or a mapping to paste.",
        ),
    ] = False,
) -> None:
    """Validate each hump's configuration and read all its files. Nothing is kept."""
    status = 0
    for hump_id in hump_ids(yard, hump or ()):
        try:
            status = max(status, _check_hump(yard / hump_id, explain))
        except HumpyardError as error:
            say(f"error: {hump_id}: {error}")
            print(f"{hump_id}: not usable")
            status = max(status, error.exit_status)
    raise typer.Exit(status)


def _check_hump(folder: Path, explain: bool) -> int:
    """A real load into a scratch store, so that the verdicts are exactly a run's."""
    from humpyard.pipelines.assets.cuts.logs import log_results
    from humpyard.pipelines.ingest import findings
    from humpyard.pipelines.ingest.as_read import explanation
    from humpyard.pipelines.ingest.hump_folder.load import load_hump
    from humpyard.pipelines.ingest.loading import load_records
    from humpyard.pipelines.reports.sections import logs
    from humpyard.pipelines.reports.words import Words
    from humpyard.pipelines.store.hump_store import HumpStore

    hump = load_hump(folder)
    with tempfile.TemporaryDirectory(prefix="humpyard-check-") as scratch:
        store = HumpStore(Path(scratch), hump.hump_id, hump.config.timezone)
        with progress_bar() as progress:
            loaded = load_records(hump, store, progress)
        warnings = [
            *findings.warnings(hump, loaded, store),
            *findings.rejected_lines(store),
            *findings.unknown_names(hump, store),
        ]
        allowed = logs.lines(Words("en"), log_results(hump.layout, store))
        explained = list(explanation(hump, loaded, store)) if explain else []
    refusals = findings.refusals(loaded)
    for level, lines in (("warning", warnings), ("error", refusals)):
        for line in lines:
            say(f"{level}: {hump.hump_id}: {line}")
    layout = hump.layout
    print(
        f"{hump.hump_id}: configuration is valid: {len(layout.routes)} tracks, "
        f"{len(layout.retarders)} retarders, {len(layout.control_points)} control points"
    )
    _print_counts(loaded)
    for line in (*allowed, *explained):
        print(line)
    if not explain and any(source.mapping for source in loaded.sources.values()):
        say("`humpyard check --explain` prints a mapping to paste into hump.toml.")
    return 1 if refusals else 0


def _print_counts(loaded: "Loaded") -> None:
    from humpyard.pipelines.config.kinds import KINDS

    table: list[tuple[object, ...]] = [
        ("", "files", "refused", "rows read", "accepted", "duplicate", "rejected", "skipped")
    ]
    for kind in KINDS:
        own = loaded.of(kind).values()
        counts = [
            (s.is_refused, s.read, s.accepted, s.duplicate, s.rejected, s.skipped) for s in own
        ]
        table.append((kind, len(own), *(sum(each[i] for each in counts) for i in range(6))))
    for label, *cells in table:
        print(f"  {label:<14}", *(f"{cell:>10}" for cell in cells))


def forget(
    yard: Yard,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="As in `source_file`, such as timings/day.csv, or a pattern."
        ),
    ],
    out: Out,
    hump: Annotated[
        str | None, typer.Option("--hump", metavar="ID", help="Needed if the yard has several.")
    ] = None,
    undo: Annotated[
        bool, typer.Option("--undo", help="Have the next run read a forgotten file again.")
    ] = False,
) -> None:
    """Take a file's records out of the store. The file itself is not touched."""
    from humpyard.pipelines.ingest import loading
    from humpyard.pipelines.ingest.hump_folder.load import load_hump
    from humpyard.pipelines.store.catalog import stored_hump_ids
    from humpyard.pipelines.store.hump_store import HumpStore
    from humpyard.pipelines.store.locks import hump_lock

    hump_id = one_hump_id(yard, hump)
    if hump_id not in stored_hump_ids(out):
        raise ConfigError(f"no records of hump '{hump_id}'", file=out, remedy="Check --out.")
    loaded = load_hump(yard / hump_id)
    with hump_lock(out, hump_id):
        store = HumpStore(out, hump_id, loaded.config.timezone)
        sources = loading.stored_sources(store)
        known = [name for name, each in sources.items() if not undo or each.status == "forgotten"]
        names = sorted({name for file in files for name in _named(file, known, yard / hump_id)})
        loading.forget(loaded, store, names, undo)
    for name in names:
        print(
            f"{name}: " + ("to be read again" if undo else f"{sources[name].read} rows forgotten")
        )
    say("The next `humpyard run` brings the warehouse, reports and parameters up to date.")


def _named(file: str, known: list[str], hump_folder: Path) -> list[str]:
    from humpyard.pipelines.config.names import nearest

    path, folder = Path(file).absolute(), hump_folder.absolute()
    name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else file
    if found := [name] if name in known else [each for each in known if fnmatchcase(each, name)]:
        return found
    close = nearest(name, known)
    hint = f"Did you mean {close}?" if close else "The table source_files lists them."
    raise ConfigError(f"the store has no such file: {file}", remedy=hint)
