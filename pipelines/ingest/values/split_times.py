"""Times that come in several cells: joins them, and carries a time of day over midnight."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.synonyms import FRACTION_DIGITS, HUMP_DAYS
from humpyard.pipelines.ingest.files.sheet import cell

DAY = "day"  # the date cell of a time that came as a date and a time of day
_HALF_A_DAY, _MOST_OF_A_DAY = timedelta(hours=12), timedelta(hours=20)


def time_text(plan: Plan, name: str, is_own_time: bool) -> pl.Expr:
    """An instant's cells as one text."""
    cells = [pl.col(cell(index)) for index in plan.sources[name]]
    parts = {
        part: pl.col(cell(index)).str.strip_chars().str.strip_suffix(".0")
        for part, index in (plan.time_parts.items() if is_own_time else ())
    }
    if is_own_time and plan.day_of_train:
        cells[0] = date_of(cells[0])
    if "year" in parts:
        cells.insert(0, pl.concat_str(parts["year"], parts["month"], parts["day"], separator="-"))
    if "hour" in parts:
        minute = parts.get("minute")
        cells.append(parts["hour"] + ("" if minute is None else ":" + minute.str.zfill(2)))
    clock_header = plan.header[plan.sources[name][-1]] if plan.sources[name] else ""
    text = (
        cells[0] if len(cells) == 1 else joined(cells[0], cells[-1], "mm" in clock_header.lower())
    )
    return with_parts(text, parts)


def date_of(instant: pl.Expr) -> pl.Expr:
    return instant.str.replace(r"(T|,? +)\d\d?:\d\d.*", "")


def joined(day: pl.Expr, clock: pl.Expr, has_minutes: bool = False) -> pl.Expr:
    """A date cell and a clock cell as one. Either may already hold both."""
    day, clock = day.str.strip_chars(), clock.str.strip_chars()
    # A workbook gives a bare time a date in 1899, and a bare date the time 00:00:00.
    clock = clock.str.replace(r"^(1899-12-31|1900-01-01)[ T]00:00:00$", "00:00:00")
    clock = clock.str.replace(r"^(1899-12-3[01]|1900-01-01|1904-01-01)[ T]", "")
    # Digits alone have lost their leading zeros, so the column's longest tells what they are.
    digits = clock.str.extract(r"^(\d{1,6})(?:[.,]\d+)?$").str.len_bytes()
    most = digits.max().clip(3 if has_minutes else 1)
    whole = clock.str.extract(r"^(\d+)")
    seconds = whole.str.zfill(6).str.replace(r"(..)(..)(..)", "${1}:${2}:${3}")
    clock = (
        pl.when(digits.is_null())
        .then(clock)
        .when(most > 4)
        .then(seconds + clock.str.extract(r"([.,]\d+)$").fill_null(""))
        .when(whole != clock)
        .then(clock)
        .when(most > 2)
        .then(whole.str.zfill(4).str.replace(r"(..)(..)", "${1}:${2}"))
        .otherwise(whole + ":00")
    )
    bare_day = day.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    bare_day = bare_day.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "${1}-${2}-${3}")
    return (
        pl.when(day.is_null() | ~clock.str.contains(r"^\d\d?:"))
        .then(
            pl.when(clock.str.len_bytes() > 8).then(clock).otherwise(pl.coalesce(bare_day, clock))
        )
        .when(bare_day.str.contains(":", literal=True))
        .then(day)
        .otherwise(pl.coalesce(bare_day + " " + clock, bare_day))
    )


def with_parts(text: pl.Expr, parts: Mapping[str, pl.Expr]) -> pl.Expr:
    """Seconds, their fraction, AM or PM, and an offset, each put in its place."""
    if parts.keys() <= {"year", "month", "day", "hour", "minute"}:
        return text
    pattern = r"^\s*(?<front>.*?\d:\d\d(?::\d\d)?|\d{10})(?<fraction>[.,]\d+)?(?<rest>.*?)\s*$"
    front, fraction, rest = (text.str.extract(pattern, group) for group in (1, 2, 3))
    if "second" in parts:
        front = front + ":" + parts["second"].str.replace(r"^(\d)(\D|$)", "0${1}${2}")
    for part, width in FRACTION_DIGITS.items():
        if part in parts:
            # Any other cell spoils the time, so that its row is rejected with it in view.
            fits = parts[part].str.contains(rf"^\d{{1,{width}}}$")
            fraction = pl.when(fits).then("." + parts[part].str.zfill(width))
            fraction = fraction.otherwise(f" with {part}s " + parts[part].fill_null("''"))
    half = " " + parts["half"] if "half" in parts else pl.lit("")
    zone = parts["zone"].str.replace(r"^(\d)", "+${1}") if "zone" in parts else pl.lit("")
    whole = pl.concat_str(front, fraction.fill_null(""), half, rest, zone.fill_null(""))
    return pl.coalesce(whole, text)


def past_midnight(wall: pl.Series, cells: pl.DataFrame, plan: Plan, kind: Kind) -> pl.Series:
    """Clock times, a calendar day later where the log ran on past midnight under one date."""
    by_train = bool(kind.event_span)
    log = "line" if plan.points else "train_id" if by_train else kind.log_column
    if log is None:
        return wall
    time, group = pl.col("wall"), [DAY, *([log] if log in cells.columns else [])]
    step = time.diff().over(group)
    small = step.filter(step.abs() < _HALF_A_DAY)
    forward, back = (small > timedelta(0)).sum(), (small < timedelta(0)).sum()
    in_order = (forward > 2 * back) | (by_train & (back == 0))
    late = in_order & (time.cum_max().over(group) - time > _HALF_A_DAY)
    if plan.points:
        late = time.max().over(group) - time > _HALF_A_DAY
    elif by_train and plan.day is not None and key_of(plan.header[plan.day]) in HUMP_DAYS:
        late = time.max().over(group) - time > _MOST_OF_A_DAY
    elif log in cells.columns and not by_train:
        # Where the sensors' rows are mixed, one that was silent before midnight follows the rest.
        wraps = (time.diff() < -_HALF_A_DAY).over(DAY)
        once = (wraps.sum().over(DAY) == 1) & late.any().over(DAY)
        late |= once & (time.cum_max().over(DAY) - time > _HALF_A_DAY)
    if plan.day_of_train:
        humped_h = pl.col(DAY).str.extract(r"(\d\d?):\d\d").cast(pl.Int64)
        late = (humped_h - time.dt.hour() >= 12).fill_null(late)
    if by_train and not plan.points:
        # The same pass at both ends of a day is that of two trains with one number.
        event = [DAY, *(name for name in kind.event if name in cells.columns)]
        late &= ~((time.max() - time.min()).over(event) > _HALF_A_DAY).any().over(group)
    one_date = time.dt.date() == time.dt.date().max().over(group)
    rolled = pl.when(late & one_date).then(time + timedelta(1)).otherwise(time)
    return cells.with_columns(wall=wall).select(rolled).to_series()
