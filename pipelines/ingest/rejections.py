"""Why a row or a file is refused."""

import json
import re
from collections.abc import Sequence

import polars as pl

from humpyard.errors import HumpyardError

VERDICT = "code", "column_name", "reason"
REJECTED = pl.Schema({"line": pl.Int64(), **dict.fromkeys(VERDICT, pl.String())})
# A row's `line` also holds which sheet or packed file it is in: member × this + line.
LINES_PER_MEMBER = 2**32

SEND_AGAIN = "Send the file again; it is read as soon as it changes."


class Refusal(HumpyardError):
    """A whole file cannot be read."""

    mapping: Sequence[str] = ()  # lines for hump.toml that would have it read


class PassingRefusal(Refusal):
    """A failure that may pass without the file changing, so every run tries again."""


class NoHeader(Refusal):
    """A sheet has nothing like the columns looked for."""


def mapping_block(kind: str, file: str, lines: Sequence[str]) -> str:
    """A refusal's mapping, for all the files whose names differ from this one's in digits only."""
    files = json.dumps(re.sub(r"\d([\d_.-]*\d)?|[\[\]]", "*", file), ensure_ascii=False)
    advice = "# For hump.toml, or for the mapping that it has. Check each guess, and replace each ?"
    return "\n".join([advice, f"[[ingest.{kind}]]", f"files = {files}", *lines])


def past_limit(what: str, key: str, limit: float) -> Refusal:
    return Refusal(
        f"{what} is past the limit, {key} = {limit:g}",
        remedy=f"If it is a real record file, split it, or raise {key} under [ingest.limits].",
    )


def quoted(value: pl.Expr) -> pl.Expr:
    """A cell as a reason shows it: short, and free of control characters."""
    shown = value.cast(pl.String).str.head(60).str.replace_all(r"\p{Cc}", " ")
    return pl.format("'{}'", shown.fill_null(""))


def reason(column: str, why: pl.Expr | str, cell: str | None = None) -> pl.Expr:
    """Such as: mass_t '900' is outside 10 to 400 t."""
    words = pl.lit(why) if isinstance(why, str) else why
    return pl.format("{} {} {}", pl.lit(column), quoted(pl.col(cell or column)), words)


def with_verdict(
    rows: pl.DataFrame, code: str, column: str | None, why: pl.Expr | str
) -> pl.DataFrame:
    words = pl.lit(why) if isinstance(why, str) else why
    return rows.with_columns(code=pl.lit(code), column_name=pl.lit(column, pl.String), reason=words)


def rejections(
    rows: pl.DataFrame, code: str, column: str | None, why: pl.Expr | str
) -> pl.DataFrame:
    """These rows as rejected ones."""
    return with_verdict(rows, code, column, why).select(REJECTED.names())


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:120]
