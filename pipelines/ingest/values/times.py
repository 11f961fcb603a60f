"""Reads times as the clock showed them, with their offset where they state one.

A pattern is learnt from one cell and tried on the whole column, so a tidy file costs one pass.
"""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import polars as pl

from humpyard.pipelines.config.ingest import DateOrder
from humpyard.pipelines.config.units import fixed_offset
from humpyard.pipelines.ingest.rejections import Refusal, first_line

EARLIEST, LATEST = datetime(1971, 1, 1), datetime(2100, 1, 1)
_PLAUSIBLE_US = range(*pl.Series([EARLIEST, LATEST]).to_physical())
_EXCEL_DAY_OF_1970 = 25_569
_ROUNDS = 4
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_SET_ORDER = (
    'Set date_order = "dmy" or "mdy" in the file\'s mapping in hump.toml, '
    "or write dates as 2026-10-25."
)
_ORDERED = r"^(\d\d?[/-]\d\d?[/-](?:\d{4}|\d\d))(?:\D|$)"
_DATES = [
    (re.compile(pattern), template)
    for pattern, template in (
        (r"\d{4}([-/.])\d\d?\1\d\d?", "%Y{0}%m{0}%d"),
        (r"\d\d?([ -])[A-Za-z]{3,9}\1\d{4}", "%d{0}%B{0}%Y"),
        (r"\d\d?([ -])[A-Za-z]{3,9}\1\d\d", "%d{0}%B{0}%y"),
        (r"[A-Za-z]{3,9} \d\d?(,?) \d{4}", "%B %d{0} %Y"),
    )
]
_CLOCK = re.compile(
    r"(?P<gap>T|,? +|_)\d\d?:\d\d(?P<seconds>:\d\d(?P<fraction>[.,]\d{1,9})?)?"
    r"(?P<half> ?[AaPp][Mm])?(?P<zone> ?(?:Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?))?"
)
_DIGITS = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_HOURS = r"^(19[7-9]|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])$"
_DOTTED = r"^(\d\d?\.\d\d?\.(?:\d{4}|\d\d))(?:\D|$)"
_END_OF_DAY = r"(^(?:19[7-9]|20\d)\d{5}|[ T_])24((?::?00){0,2}(?:[.,]0+)?(?: ?[A-Z+-].*)?)$"


class Pattern(NamedTuple):
    format: str  # strftime, or "epoch" or "excel"
    offset: timedelta | None = None


class Dates(NamedTuple):
    """How a sheet writes its dates."""

    order: Callable[[], DateOrder]  # of 01/02/2026; finding it out takes a pass over the sheet
    dotted_order: DateOrder = "dmy"  # of 01.02.2026
    time_format: str | None = None


def to_times(cells: pl.Series, dates: Dates, clock_needed: bool) -> pl.DataFrame:
    """`wall`, null where unreadable, and `offset`, null where the cell states none."""
    times = _as_written(cells, dates, clock_needed)
    if times["wall"].null_count() == cells.null_count():
        return times
    ends_day = cells.str.contains(_END_OF_DAY)
    mended = cells.str.replace(_END_OF_DAY, "${1}00${2}")
    mended = mended.str.replace(r"(?i)(:\d\d) ?([ap])\.?( ?m\.?)?$", "${1} ${2}m")
    if (mended == cells).all():
        return times
    again = _as_written(mended, dates, clock_needed)
    again = again.with_columns(
        pl.col("wall") + pl.when(ends_day).then(timedelta(1)).otherwise(timedelta(0))
    )
    return _either(times, again)


def _either(times: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    return times.select(
        pl.when(times["wall"].is_null()).then(others[name]).otherwise(name).alias(name)
        for name in times.columns
    )


def _as_written(cells: pl.Series, dates: Dates, clock_needed: bool) -> pl.DataFrame:
    times: pl.DataFrame | None = None
    if dates.time_format:
        times = _by_user_format(cells, dates.time_format)
    elif _first(cells).isdigit() and cells.str.contains(_HOURS).all():
        # Year to hour in ten digits. Epoch seconds would not fit on every row.
        return _by_pattern(cells + "00", Pattern(_DIGITS[12]))
    elif pattern := _pattern_of(_first(cells), dates, clock_needed):
        times = _by_pattern(cells, pattern)
    if times is None:
        times = _by_pattern(cells.clear(len(cells)), Pattern("%F"))
    if times["wall"].null_count() == cells.null_count():
        return times
    left = cells.filter(times["wall"].is_null()).drop_nulls().unique(maintain_order=True)
    found = cells.to_frame("cell").join(
        _leftovers(left, dates, clock_needed), "cell", how="left", maintain_order="left"
    )
    return _either(times, found)


def _first(cells: pl.Series) -> str:
    return str((cells.drop_nulls() if cells.has_nulls() else cells).first() or "")


def _leftovers(cells: pl.Series, dates: Dates, clock_needed: bool) -> pl.DataFrame:
    """Distinct cells of other patterns: the commonest a column at a time, then one by one."""
    found = []

    def attempt(some: pl.Series, pattern: Pattern) -> pl.Series:
        times = _by_pattern(some, pattern).with_columns(cell=some)
        found.append(times.drop_nulls("wall"))
        return some.filter(times["wall"].is_null())

    attempt(cells.clear(), Pattern("%F"))
    for _ in range(_ROUNDS):
        if len(cells) and (pattern := _pattern_of(cells[len(cells) // 2], dates, clock_needed)):
            cells = attempt(cells, pattern)
    groups: dict[Pattern | None, list[str]] = {}
    for text in cells:
        groups.setdefault(_pattern_of(text, dates, clock_needed), []).append(text)
    for pattern, texts in groups.items():
        if pattern:
            attempt(pl.Series(texts), pattern)
    return pl.concat(found)


def _pattern_of(text: str, dates: Dates, clock_needed: bool) -> Pattern | None:
    if number := re.fullmatch(r"(\d+)([.,]\d+)?", text):
        digits = len(number[1])
        if digits in _DIGITS and not number[2]:
            return None if digits == 8 and clock_needed else Pattern(_DIGITS[digits])
        return Pattern("excel") if digits == 5 else Pattern("epoch", timedelta(0))
    if basic := re.fullmatch(r"\d{8}T\d{6}(\.\d+)?(Z|[+-]\d{4})?", text):
        zone = basic[2] or ""
        return Pattern(f"%Y%m%dT%H%M%S%.f{zone}", fixed_offset(zone))
    day, rest = _date_format(text, dates)
    if day and not rest and not clock_needed:
        return Pattern(day)
    if not day or not (clock := _CLOCK.fullmatch(rest)):
        return None
    zone, half, fraction = clock["zone"] or "", clock["half"] or "", clock["fraction"] or ""
    if zone and fixed_offset(zone.strip()) is None:
        return None
    # Fixed widths and a literal offset take Polars' fast parser, at four times the speed.
    if fraction:
        fixed = len(fraction) - 1 in (3, 6, 9)
        fraction = f"{fraction[0]}%{len(fraction) - 1}f" if fixed else fraction[0] + "%f"
    time = f"{'%I' if half else '%H'}:%M{':%S' if clock['seconds'] else ''}{fraction}"
    half = f"{half[:-2]}%p" if half else ""
    return Pattern(f"{day}{clock['gap']}{time}{half}{zone}", fixed_offset(zone.strip()))


def _date_format(text: str, dates: Dates) -> tuple[str, str]:
    """The pattern of the date that a cell starts with, and the rest of the cell."""
    for pattern, template in _DATES:
        if match := pattern.match(text):
            return template.format(*match.groups()), text[match.end() :]
    if match := re.match(_DOTTED, text) or re.match(_ORDERED, text):
        order = dates.dotted_order if "." in match[1] else dates.order()
        return _ordered_format(match[1], order), text[match.end(1) :]
    return "", text


def _ordered_format(day: str, order: DateOrder) -> str:
    year = "%Y" if day[-4:].isdigit() else "%y"
    mark = next(sign for sign in day if not sign.isdigit())
    return mark.join(year if part == "y" else f"%{part}" for part in order)


def _by_pattern(cells: pl.Series, pattern: Pattern) -> pl.DataFrame:
    if pattern.format in ("epoch", "excel"):
        wall = _from_number(cells, pattern.format)
    else:
        text, form = cells, pattern.format
        if "%f" in form:  # a fraction of any width, which only a point may lead
            text = cells.str.replace(r"(:\d\d),(\d)", "${1}.${2}")
            form = re.sub("[.,]%f", "%.f", form)
        wall = text.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    return _framed(wall, pattern.offset)


def _framed(wall: pl.Series, offset: timedelta | None) -> pl.DataFrame:
    # As numbers, since Python has no date for a mistyped year such as −2026.
    counts = wall.to_physical()
    if not all(each is None or each in _PLAUSIBLE_US for each in (counts.min(), counts.max())):
        wall = pl.select(pl.when(wall.is_between(EARLIEST, LATEST)).then(wall)).to_series()
    return pl.DataFrame([wall.alias("wall"), _offset(offset).new_from_index(0, len(wall))])


@cache  # a series of Python objects is slow to build
def _offset(offset: timedelta | None) -> pl.Series:
    return pl.Series("offset", [offset], pl.Duration("us"))


def _from_number(cells: pl.Series, form: str) -> pl.Series:
    text = pl.first()
    number = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    if form == "excel":  # a day's fraction holds no more than milliseconds
        microseconds = ((number - _EXCEL_DAY_OF_1970) * 86_400_000).round() * 1000
    else:
        digits = text.str.extract(r"^(\d+)").str.len_bytes()
        scales = {9: 1e6, 10: 1e6, 13: 1e3, 16: 1.0, 19: 1e-3}
        microseconds = (number * digits.replace_strict(scales, default=None)).round()
    plausible = pl.when(microseconds.is_between(0, 5e15)).then(microseconds)
    return cells.to_frame().select(plausible.cast(pl.Int64).cast(pl.Datetime("us"))).to_series()


def _by_user_format(cells: pl.Series, time_format: str) -> pl.DataFrame:
    try:
        # In Python %f is a fraction of any width, but in Polars a count of nanoseconds.
        forms = [time_format.replace("%f", f"%{width}f") for width in (3, 6, 9)]
        tries = [(cells, form) for form in dict.fromkeys(forms)]
        if mark := re.search(r"([.,:])%f", time_format):
            pointed = cells.str.replace(rf"(\d)[{mark[1]}](\d+(?: ?[A-Z+-].*)?)$", "${1}.${2}")
            tries = [(pointed, time_format.replace(mark[0], "%.f"))]
        read = (text.str.to_datetime(form, time_unit="us", strict=False) for text, form in tries)
        times = pl.select(pl.coalesce(read)).to_series()
    except (pl.exceptions.PolarsError, ValueError) as error:
        cause = f"time_format '{time_format}' cannot be used ({first_line(error)})"
        raise Refusal(cause, remedy="Correct it in hump.toml.") from None
    if isinstance(times.dtype, pl.Datetime) and times.dtype.time_zone:
        return _framed(times.dt.replace_time_zone(None), timedelta(0))
    return _framed(times, None)


def order_in(time_format: str | None) -> DateOrder | None:
    """The order of day, month and year in a strftime pattern."""
    letters = "".join(re.findall("%-?([dmyY])", time_format or "")).lower()
    return next((order for order in _ORDERS if order == letters), None)


def check_dotted(cells: pl.Series) -> None:
    """Dates with dots are taken as day first, so refuse them if they show the month to be."""
    days = cells.str.extract(_DOTTED).drop_nulls().unique().sort()
    fits = {day: [each for each in _ORDERS[:2] if _read_day(day, each)] for day in days}
    if ["dmy"] not in fits.values() and (odd := [day for day in days if fits[day] == ["mdy"]]):
        raise Refusal(f"'{odd[0]}' has the month first, or is mistyped", remedy=_SET_ORDER)


def date_order(columns: Iterable[pl.Series]) -> DateOrder:
    """The one order in which all of a sheet's dates such as 01/02/2026 can be read."""
    found = pl.concat(cells.str.strip_chars().str.extract(_ORDERED).unique() for cells in columns)
    days = found.drop_nulls().unique().sort().to_list()
    readings = {order: [_read_day(day, order) for day in days] for order in _ORDERS}
    readable = [any(each) for each in zip(*readings.values(), strict=True)]
    fitting = [order for order in _ORDERS if list(map(bool, readings[order])) == readable]
    if fitting and all(readings[order] == readings[fitting[0]] for order in fitting):
        return fitting[0]
    unclear = (d for d, *each in zip(days, *readings.values(), strict=True) if len({*each}) > 2)
    raise Refusal(
        f"day and month cannot be told apart in dates such as '{next(unclear, days[0])}'"
        if fitting
        else "some dates have the day first and others the month",
        remedy=_SET_ORDER,
    )


def _read_day(day: str, order: DateOrder) -> datetime | None:
    try:
        return datetime.strptime(day, _ordered_format(day, order))
    except ValueError:
        return None
