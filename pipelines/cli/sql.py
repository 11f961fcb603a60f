"""`humpyard sql`: a read-only query, printed or exported."""

import csv
import json
import math
import sys
from collections.abc import Callable, Iterator
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import Out, say
from humpyard.pipelines.store.spreadsheets import as_text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_TABLE_ROWS = 1000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


def register(app: typer.Typer) -> None:
    app.command()(sql)


def sql(
    out: Out,
    query: Annotated[
        str | None,
        typer.Argument(metavar="QUERY", help="SQL, a .sql file, or a packaged example's name."),
    ] = None,
    file: Annotated[Path | None, typer.Option(help="Read the query from this file.")] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="Default: by --output's ending, or table.")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="Write the result to this file.")] = None,
    spreadsheet: Annotated[
        bool | None,
        typer.Option(
            "--spreadsheet/--verbatim",
            help="In CSV, put ' before text that a spreadsheet would run as a formula. "
            "Default: in --output, and not on standard output.",
        ),
    ] = None,
) -> None:
    """Run a read-only query on the warehouse."""
    from humpyard.pipelines.store.files import replacing
    from humpyard.pipelines.store.query import query as run_query

    form = form or _format_of(output)
    if form is Format.parquet and output is None:
        raise ConfigError("Parquet cannot go to the terminal", remedy="Add --output FILE.")
    guarded = output is not None if spreadsheet is None else spreadsheet
    writers: dict[Format, Callable[[DuckDBPyConnection, TextIO], None]] = {
        Format.table: _write_table,
        Format.csv: partial(_write_csv, text=as_text if guarded else str),
        Format.json: _write_json,
    }
    with run_query(out, _text_of(query, file)) as (connection, select):
        if output is None:
            writers[form](connection.execute(select), sys.stdout)
            return
        with replacing(output) as temporary:
            if form is Format.parquet:
                connection.sql(select).write_parquet(str(temporary))
            else:
                with temporary.open("w", encoding="utf-8", newline="") as stream:
                    writers[form](connection.execute(select), stream)
        say(f"Wrote {output}")


def _format_of(output: Path | None) -> Format:
    if output is None:
        return Format.table
    try:
        return Format(output.suffix.lower().removeprefix("."))
    except ValueError:
        remedy = "End it in .csv, .json or .parquet, or give --format."
        raise ConfigError("the format is not clear", file=output, remedy=remedy) from None


def _text_of(query: str | None, file: Path | None) -> str:
    from humpyard.sql import statements

    if (query is None) == (file is None):
        raise ConfigError("give one query", remedy="Type it as QUERY, or name it with --file.")
    if query is not None and not (query.endswith(".sql") and "\n" not in query):
        return statements("examples").get(query, query) if " " not in query else query
    file = file or Path(query or "")
    try:
        content = file.read_bytes()
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except (OSError, UnicodeError) as error:
        remedy = "Check the name, and save it as UTF-8."
        raise ConfigError(f"cannot be read ({error})", file=file, remedy=remedy) from None


def _names(result: "DuckDBPyConnection") -> list[str]:
    return [column[0] for column in result.description or ()]


def _rows(result: "DuckDBPyConnection") -> Iterator[list[Any]]:
    while batch := result.fetchmany(10_000):
        yield from ([_plain(value) for value in row] for row in batch)


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    match value:
        case float() if not math.isfinite(value):
            return None
        case None | str() | int() | float():
            return value
        case Decimal():
            return float(value)
        case date() | time():
            return value.isoformat()
        case list() | tuple():
            return [_plain(each) for each in value]
        case dict():
            return {str(key): _plain(each) for key, each in value.items()}
    return str(value)


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _write_csv(result: "DuckDBPyConnection", stream: TextIO, text: Callable[[str], str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(text, _names(result)))
    writer.writerows((text(_cell(value)) for value in row) for row in _rows(result))


def _write_json(result: "DuckDBPyConnection", stream: TextIO) -> None:
    names = _names(result)
    if len(set(names)) < len(names):
        raise ConfigError("two columns share a name", remedy="Rename one with AS.")
    stream.write("[")
    for index, row in enumerate(_rows(result)):
        record = dict(zip(names, row, strict=True))
        stream.write(("," if index else "") + "\n" + json.dumps(record, ensure_ascii=False))
    stream.write("\n]\n")


def _write_table(result: "DuckDBPyConnection", stream: TextIO) -> None:
    names = _names(result)
    rows = list(islice(_rows(result), _MOST_TABLE_ROWS + 1))
    if len(rows) > _MOST_TABLE_ROWS:
        rows.pop()
        say(f"Showing the first {_MOST_TABLE_ROWS} rows. --format csv gives them all.")
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        cells = [name, *map(_table_cell, values)]
        align = str.rjust if any(type(value) in (int, float) for value in values) else str.ljust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in (name, "-" * width, *cells[1:])])
    for line in zip(*columns, strict=True):
        stream.write("  ".join(line).rstrip() + "\n")


def _table_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.0f}"
    # Control characters in users' text must not reach a terminal.
    return "".join(char if char.isprintable() else " " for char in _cell(value))
