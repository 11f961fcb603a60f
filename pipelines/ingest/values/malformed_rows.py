"""Judges a row by its shape: one that is no record, has the wrong cells, or is cut short."""

import re

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.files.sheet import UNSPLITTABLE, Batch, cell
from humpyard.pipelines.ingest.rejections import rejections
from humpyard.pipelines.ingest.values.numbers import to_numbers

_TOTAL_WORDS = "grand total|(sub)?totals?|sum|итого|итог|всего|разом|всього|усього|підсумок"
_TOTAL_LABEL = rf"(?i)^(({_TOTAL_WORDS})(:|\s|$)|[=_*`]{{3,}})"
_TOTAL = (
    r"(?i)^(#|[-=_*`]{3,}|\(?\d+ (rows?|records?|строк|запис|рядк)|"
    rf"({_TOTAL_WORDS}|count|average|end|eof)\b)"
)
_PROSE = r"^\D.*[\s:]|^\p{L}{6,}$"
_TIME = r"\d:\d\d|\d[-./]\d\d?[-./]\d"
_AMOUNT = r"^-?\d[\d\s]{0,9}([.,]\d+)?$"
_ENOUGH_TO_JUDGE = 20
_ALL_NUMBERS = ("weather", "braking", "radar", "couplings")


def shape_faults(batch: Batch, plan: Plan, kind: Kind) -> list[pl.DataFrame]:
    rows, faults = batch.rows, []
    used = {index: name for name, cells in plan.sources.items() for index in cells}
    if batch.open_end and _is_cut_short(rows, plan, kind):
        why = "the file is cut short: it ends in the middle of this line"
        faults.append(rejections(rows.tail(1), "cut_short", None, why))
    if "width" in rows.columns:
        # Some exports drop empty cells at the end of a line. In a row of bare numbers, a cell
        # lost in the middle would look the same.
        strict = kind.column_names if kind.name in _ALL_NUMBERS else _required(kind)
        least = 1 + max((index for index, name in used.items() if name in strict), default=0)
        width, full = pl.col("width"), len(plan.header)
        why_not = (
            pl.when(width == UNSPLITTABLE)
            .then(
                pl.lit("the line cannot be split into cells: it has a stray quote or is cut short")
            )
            .otherwise(pl.format(f"the header has {full} cells, but this line has {{}}", width))
        )
        wrong = rows.filter(~width.is_between(least, full))
        faults.append(rejections(wrong, "wrong_field_count", None, why_not))
    if batch.damaged:
        texts = [cell(index) for index in used if rows[cell(index)].dtype == pl.String]
        damaged = rows.filter(pl.any_horizontal(pl.col(texts).str.contains("[\ufffd\\x00]")))
        why = "it has bytes that are not text in the file's encoding"
        faults.append(rejections(damaged, "bad_value", None, why))
    return [each for each in faults if len(each)]


def _required(kind: Kind) -> list[str]:
    alone = [column.name for column in kind.columns if column.required]
    return [*alone, *(group[0] for group in kind.either)]


def _is_cut_short(rows: pl.DataFrame, plan: Plan, kind: Kind) -> bool:
    """A last line without a line end is whole unless it looks like the start of the others."""
    full = len(plan.header)
    if "width" in rows.columns and rows["width"][-1] < full:
        return bool(rows["width"][-1] == UNSPLITTABLE or (rows["width"][:-1] >= full).all())
    kinds = {c.kind for c in kind.columns if full - 1 in plan.sources.get(c.name, ())}
    is_time = "instant" in kinds or full - 1 in plan.points
    if not is_time and (kinds.isdisjoint({"float", "bool"}) or len(rows) <= _ENOUGH_TO_JUDGE):
        return False
    # A shape keeps the punctuation and the count of decimals: 28.25 is 9.99.
    *others, last = (
        re.sub("^9+", "9", re.sub(r"\d", "9", (text or "").strip().lstrip("+-")))
        for text in rows[cell(full - 1)].tail(1000)
    )
    if not last and plan.points:
        return False
    # Many tools leave out zero seconds or a zero fraction, but none drops the offset.
    has_offset = re.compile(r"(Z|[+-]99:?99)$")
    if is_time and others and all(has_offset.search(shape) for shape in others if shape):
        return any(others) and not has_offset.search(last)
    return bool(others) and all(shape.startswith(last) and shape != last for shape in others)


def labelled_totals(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Faults for the rows that open with the word for a total."""
    first = pl.coalesce(pl.exclude("line", "width").cast(pl.String).replace("", None))
    totals = rows.filter(first.str.strip_chars().str.contains(_TOTAL_LABEL))
    return [rejections(totals, "bad_value", None, "it is a total")] if len(totals) else []


def no_records(batch: pl.DataFrame, failed: pl.Series, plan: Plan, in_workbook: bool) -> pl.Series:
    """Among the lines that failed, those that are empty, totals, footers or the header again."""
    width, is_bad = len(plan.header), pl.col("line").is_in(failed.implode())
    rows = batch.filter(is_bad)
    last_good_line = batch.select(pl.col("line").filter(~is_bad).max()).item() or 0
    texts = [
        pl.col(cell(index)).cast(pl.String).str.strip_chars().replace("", None)
        for index in range(width)
    ]
    first = pl.coalesce(texts)
    filled = pl.sum_horizontal(text.is_not_null() for text in texts)
    timed = pl.any_horizontal(text.str.contains(_TIME).fill_null(False) for text in texts)
    sparse = filled <= max(2, width // 3)
    names = [(text, name) for text, name in zip(texts, plan.header, strict=True) if name]
    header = pl.all_horizontal(text.str.strip_prefix("\ufeff") == name for text, name in names)
    numbers = pl.all_horizontal(text.str.contains(_AMOUNT) | text.is_null() for text in texts)
    closing = (sparse & first.str.contains(_PROSE)) | (numbers & in_workbook)
    footer = (pl.col("line") > last_good_line) & closing
    labelled = pl.any_horizontal(text.str.contains(_TOTAL_LABEL) for text in texts).fill_null(False)
    total = (first.str.contains(_TOTAL) | labelled) & (sparse | ~timed)
    if len(bare := rows.filter(numbers & (filled > 0) & (filled < width))["line"]):
        total |= pl.col("line").is_in(_sums(batch, is_bad, bare, width).implode())
    unsplit = pl.col("width") == UNSPLITTABLE if "width" in rows.columns else pl.lit(False)
    return rows.filter(~unsplit, (filled == 0) | header | footer | total)["line"]


def _sums(batch: pl.DataFrame, is_bad: pl.Expr, lines: pl.Series, width: int) -> pl.Series:
    """Those of the lines with a cell that is the sum or the mean of the good rows above it:
    of them all, or of those since the last bad one.
    """
    block = is_bad.cum_sum().shift(fill_value=0)
    found = pl.repeat(False, len(batch), eager=True)
    for index in range(width):
        cells = batch[cell(index)].cast(pl.String).str.strip_chars()
        frame = batch.select("line", value=to_numbers(cells.str.replace(",", "."), "."))
        good = pl.when(~is_bad).then("value")
        sums = good.fill_null(0).cum_sum(), good.cum_count()
        tests = (
            (count > 1) & ((pl.col("value") - figure).abs() <= 0.051)
            for total, count in (sums, [each.over(block) for each in sums])
            for figure in (total, total / count)
        )
        found |= frame.select(pl.any_horizontal(tests).fill_null(False)).to_series()
    return batch["line"].filter(found & batch["line"].is_in(lines.implode()))
