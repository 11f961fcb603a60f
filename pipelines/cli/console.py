"""What the commands share: common options, and how they speak."""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from humpyard.pipelines.night import Progress

Yard = Annotated[Path, typer.Argument(metavar="YARD", help="The folder of hump folders.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The output folder.")]
Humps = Annotated[
    list[str] | None, typer.Option("--hump", metavar="ID", help="Only this hump; may be repeated.")
]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        "--as-of",
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="The night to compute. Default: each hump's last day with timings.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def prepare_output() -> None:
    """Files and pipes get UTF-8. A console gets JSON's escape for each letter that it lacks."""
    codecs.register_error("json_escape", _json_escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_chosen = sys.stdout.isatty() or os.environ.get("PYTHONIOENCODING")
        sys.stdout.reconfigure(encoding=None if is_chosen else "utf-8", errors="json_escape")


def _json_escape(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


def say(message: str) -> None:
    """Progress, warnings and errors go to standard error, as plain text."""
    print(message, file=sys.stderr)


def show(result: Mapping[str, Any], as_json: bool) -> None:
    """A calculator's result, as JSON or as aligned lines."""
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    width = max(map(len, result))
    for key, value in result.items():
        print(f"{key:<{width}}  {_brief(value)}")


def _brief(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_brief, value))
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1000 else str(value)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """One bar on standard error, shown only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda doing, done, total: bar.update(
            task, description=doing, completed=done, total=total
        )
