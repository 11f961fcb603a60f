"""A hump's tables for the night as an Excel workbook: a sheet a table, and a list of them."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_range

from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import TABLES, capacity, fits, parameters, records, safety, setup
from humpyard.pipelines.tables.schema import Table

MOST_ROWS = 5000

_LEFT_OUT = (
    fits.RESISTANCE_HISTOGRAMS,
    fits.RESISTANCE_QUANTILES,
    fits.INTERARRIVAL_HISTOGRAMS,
    capacity.ENERGY_LINES,
    capacity.SEPARATION_CURVES,
    capacity.POINT_RETARDER_RUNS,
    safety.STABILITY_CURVES,
    safety.WIND_LIMITS,  # too long for a sheet; the parameters' folder has it as CSV
    setup.NIGHTS,  # a night enters it only after its report is written
)
_WINDOW_TABLES = (
    safety.BRAKING_VIOLATIONS,
    safety.BRAKING_DAYS,
    safety.STANDING_CHECKS,
)
_HEADER_ROWS = 2  # names, then units
_NUMBER_FORMATS = {"date": "yyyy-mm-dd", "instant": "yyyy-mm-dd hh:mm:ss"}
_UNIX_DAY = 25569  # Excel's number for 1 January 1970
_LONGEST_TEXT = 32767
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
}


def _sheets(facts: Facts) -> Iterator[tuple[Table, pl.LazyFrame]]:
    """The night's results. Raw records and chart points stay in the warehouse."""
    store = facts.night.store
    for table in TABLES.values():
        if table.is_nightly and table not in _LEFT_OUT:
            yield table, facts.frame(table).lazy()
    yield from (
        (table, store.scan(table, facts.first_day, facts.as_of)) for table in _WINDOW_TABLES
    )
    yield records.DEFECTS, facts.night.open_defects().lazy()
    yield records.SOURCE_FILES, facts.files.lazy()
    yield records.REJECTED_ROWS, facts.rejected_rows
    # Without the wall clock, the same night always gives the same file.
    yield parameters.PARAMETER_AUDIT, store.scan(parameters.PARAMETER_AUDIT).drop("published_at")


def workbook(facts: Facts) -> bytes:
    """Instants are in the hump's local time, since Excel knows no time zones."""
    say, content = Words(facts.config.report.language), io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        created = datetime.combine(facts.as_of, time())
        book.set_properties({"title": facts.config.name, "created": created})
        formats = {kind: book.add_format({"num_format": f}) for kind, f in _NUMBER_FORMATS.items()}
        formats["name"] = book.add_format({"bold": True, "bg_color": "#E3EEF6"})
        formats["unit"] = book.add_format({"italic": True, "bg_color": "#E3EEF6", "bottom": 1})
        contents = book.add_worksheet("contents")
        listed, filled = [], {}
        for table, frame in _sheets(facts):
            rows, sheet = frame.collect(), book.add_worksheet(table.name[:31])
            filled[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = shown = rows.tail(MOST_ROWS)
            _lay_out(sheet, formats, table, shown, facts.config.timezone)
            listed.append((table, len(rows)))
        _write_contents(contents, formats, say, facts, listed)
        _write_columns(book.add_worksheet("columns"), formats, say, [table for table, _ in listed])

    # XlsxWriter takes a second over these cells one by one, so Polars writes their XML.
    whole = io.BytesIO()
    with ZipFile(content) as frame_only, ZipFile(whole, "w") as archive:
        for part in frame_only.infolist():
            xml = frame_only.read(part).decode()
            if (rows := filled.get(part.filename, pl.DataFrame())).height:
                extent = xl_range(0, 0, _HEADER_ROWS - 1 + rows.height, rows.width - 1)
                xml = re.sub('(?<=<dimension ref=")[^"]*', extent, xml)
                cells = _rows_xml(rows, formats, facts.config.timezone)
                xml = xml.replace("</sheetData>", f"{cells}</sheetData>")
            archive.writestr(part, xml, ZIP_DEFLATED, compresslevel=3)
    return whole.getvalue()


def _lay_out(
    sheet: Any, formats: dict[str, Any], table: Table, rows: pl.DataFrame, timezone: str
) -> None:
    for index, column in enumerate(each for each in table.columns if each.name in rows):
        unit = timezone if column.kind == "instant" else column.shown_unit
        sheet.write_string(0, index, column.name, formats["name"])
        sheet.write_string(1, index, unit, formats["unit"])
        width: Any = {"date": 11, "instant": 19}.get(column.kind, 9)
        if column.kind == "text":
            width = rows[column.name].str.len_chars().max() or 0
        width = max(min(width, 60), len(column.name)) + 2
        sheet.set_column(index, index, width, formats.get(column.kind))
    sheet.freeze_panes(_HEADER_ROWS, 0)
    sheet.autofilter(_HEADER_ROWS - 1, 0, _HEADER_ROWS - 1 + len(rows), rows.width - 1)


def _rows_xml(rows: pl.DataFrame, formats: dict[str, Any], timezone: str) -> str:
    """SpreadsheetML's `row` elements. Text is typed as text, so none can become a formula."""
    cells = []
    for index, (name, kind) in enumerate(rows.schema.items()):
        value, form = pl.col(name), "><v>{}</v>"
        if kind == pl.String:
            value = value.str.head(_LONGEST_TEXT).str.replace_all("_x[[:xdigit:]]{4}_", "_x005F$0")
            value = value.str.replace_many(_ESCAPES)
            form = ' t="inlineStr"><is><t xml:space="preserve">{}</t></is>'
        elif kind == pl.Boolean:
            value, form = value.cast(pl.Int8), f' t="b"{form}'
        elif kind == pl.Float64:
            value = pl.when(value.is_finite()).then(value.round_sig_figs(6))
        elif kind.is_temporal():
            style = formats["date" if kind == pl.Date else "instant"].xf_index
            if kind != pl.Date:
                value = value.dt.convert_time_zone(timezone).dt.replace_time_zone(None)
            value, form = value.dt.epoch("ms") / 864e5 + _UNIX_DAY, f' s="{style}"{form}'
        cells.append(pl.format(f'<c r="{xl_col_to_name(index)}{{}}"{form}</c>', "#", value))
    row = pl.concat_str(pl.format('<row r="{}">', "#"), *cells, pl.lit("</row>"), ignore_nulls=True)
    numbered = rows.with_row_index("#", _HEADER_ROWS + 1).cast({"#": pl.String})
    return str(numbered.select(row.str.join()).item())


def _write_contents(
    sheet: Any, formats: dict[str, Any], say: Words, facts: Facts, listed: list[tuple[Table, int]]
) -> None:
    notes = [
        facts.config.name,
        say("page.dateline", as_of=facts.as_of),
        *([say("overview.simulated")] if facts.config.simulated else []),
        say("page.advice"),
    ]
    for row, note in enumerate(notes):
        sheet.write_string(row, 0, note)
    top = len(notes) + 1
    for index, (name, width) in enumerate((("table", 28), ("rows", 26), ("one_row", 100))):
        sheet.write_string(top, index, say(f"workbook.{name}"), formats["name"])
        sheet.set_column(index, index, width)
    for row, (table, total) in enumerate(listed, top + 1):
        cut_short = say("workbook.cut_short", shown=MOST_ROWS, total=total)
        sheet.write_url(row, 0, f"internal:'{table.name[:31]}'!A1", string=table.name)
        sheet.write_string(row, 1, cut_short if total > MOST_ROWS else say.number(total))
        sheet.write_string(row, 2, table.row)


def _write_columns(sheet: Any, formats: dict[str, Any], say: Words, tables: list[Table]) -> None:
    headers = (("table", 28), ("column", 30), ("unit", 16), ("meaning", 110))
    for index, (name, width) in enumerate(headers):
        sheet.write_string(0, index, say(f"workbook.{name}"), formats["name"])
        sheet.set_column(index, index, width)
    described = ((table, column) for table in tables for column in table.columns)
    for row, (table, column) in enumerate(described, 1):
        for index, text in enumerate((table.name, column.name, column.shown_unit, column.meaning)):
            sheet.write_string(row, index, text)
    sheet.freeze_panes(1, 0)
