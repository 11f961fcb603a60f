"""How a table is declared. Frame schemas, warehouse comments and the dictionary derive from it.

A row is a `TypedDict` whose docstring says what one row is, and whose fields are
`Annotated[kind, unit, meaning, Within(low, high), REQUIRED]`; only kind and meaning are needed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypedDict, get_args

from typing_extensions import TypeVar

from humpyard.pipelines.tables.kinds import REQUIRED, Date, Instant, Int, Text, Within

RowT = TypeVar("RowT", bound=Mapping[str, object], default=Any, covariant=True)

Kind = Literal["text", "int", "float", "bool", "date", "instant"]

SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "int": "BIGINT",
    "float": "DOUBLE",
    "bool": "BOOLEAN",
    "date": "DATE",
    "instant": "TIMESTAMPTZ",
}

_PASS_TIMES = "entered_at", "humped_at"

# Longer suffixes first: `_m_s` must win over `_s`.
_UNIT_BY_SUFFIX = {
    "_per_min": "1/min",
    "_per_m": "1/m",
    "_n_kn": "N/kN",
    "_m_s": "m/s",
    "_permille": "‰",
    "_deg": "degrees",
    "_min": "min",
    "_mm": "mm",
    "_kn": "kN",
    "_m": "m",
    "_s": "s",
    "_t": "t",
    "_c": "°C",
}


@dataclass(frozen=True)
class Column:
    """`unit` is needed only where the name's suffix does not give it.

    `required`, `low` and `high` are what ingest holds an input record to.
    """

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = False
    low: float | None = None
    high: float | None = None

    @property
    def shown_unit(self) -> str:
        by_name = (unit for end, unit in _UNIT_BY_SUFFIX.items() if self.name.endswith(end))
        return self.unit or next(by_name, "")


@dataclass(frozen=True)
class Table(Generic[RowT]):
    """A table of one hump's store.

    The store keeps it in parts, one for each local month of `time_column`, or in a single part
    where there is none. A table with `as_of` as its time column keeps each night's rows.
    """

    name: str
    row: str  # what one row is
    columns: tuple[Column, ...]
    time_column: str | None = None
    key: tuple[str, ...] = ()  # the published columns that tell its rows apart, if any do

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def is_nightly(self) -> bool:
        return self.time_column == "as_of"

    @property
    def dated_by(self) -> tuple[str, ...]:
        """The first of these that is not null dates a row: an untimed pass has its train's time."""
        if self.time_column == "entered_at" and "humped_at" in self.column_names:
            return _PASS_TIMES
        return (self.time_column,) if self.time_column else ()

    @property
    def timed_by(self) -> tuple[str, ...]:
        """The same for the instant behind its `local_day` and `local_hour`, if it has them."""
        instants = {column.name for column in self.columns if column.kind == "instant"}
        if instants >= set(_PASS_TIMES):
            return _PASS_TIMES
        return tuple(name for name in self.dated_by if name in instants)

    @property
    def published_columns(self) -> tuple[Column, ...]:
        """Its columns in the warehouse, which adds the hump, the cut's id and the local time."""
        of_cut = (CUT_ID,) if {"train_id", "cut_no"} <= set(self.column_names) else ()
        return HUMP_ID, *self.columns, *of_cut, *(LOCAL_TIME if self.timed_by else ())


def table(
    name: str, row_type: type[RowT], time_column: str | None = None, key: str | None = ""
) -> Table[RowT]:
    """`key` names what tells rows apart within a hump, and within a night if they are `Nightly`."""
    columns, row = _columns_of(row_type), " ".join((row_type.__doc__ or "").split())
    row = row[:1].lower() + row[1:].removesuffix(".")
    night = (AS_OF.name,) if AS_OF in columns else ()
    whole_key = () if key is None else (HUMP_ID.name, *night, *key.split())
    return Table(name, row, columns, AS_OF.name if night else time_column, whole_key)


def _columns_of(row_type: type) -> tuple[Column, ...]:
    return tuple(_column(name, *get_args(of)[1:]) for name, of in row_type.__annotations__.items())


def _column(name: str, kind: Kind, *more: object) -> Column:
    *_, unit, meaning = "", *(each for each in more if isinstance(each, str))
    bounds = next((each for each in more if isinstance(each, Within)), Within(None, None))
    return Column(name, kind, meaning, unit, REQUIRED in more, *bounds)


class Nightly(TypedDict, total=False):
    as_of: Annotated[Date, "The night: the last local day of the data behind this row."]


class OfCut(TypedDict, total=False):
    train_id: Annotated[Text, "Train number; it comes back on other days.", REQUIRED]
    humped_at: Annotated[Instant, "When humping of that train began.", REQUIRED]
    cut_no: Annotated[Int, "The cut's number within its train.", Within(0, None), REQUIRED]


HUMP_ID = Column("hump_id", "text", "The hump: the name of its folder.")
(AS_OF,) = _columns_of(Nightly)
CUT_KEY = _columns_of(OfCut)
CUT_KEY_NAMES = [column.name for column in CUT_KEY]
CUT_ID = Column("cut_id", "text", "The cut as it rolled, unique across humps. Null: no such train.")
LOCAL_TIME = (
    Column("local_day", "date", "The day of the row's time, in the hump's time zone."),
    Column("local_hour", "int", "The local hour of that time, from 0 to 23.", "hour"),
)
