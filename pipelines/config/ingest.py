"""The [ingest] settings: how to read files that do not explain themselves."""

from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo, field_validator

from humpyard.models.settings import Settings, setting
from humpyard.pipelines.config.kinds import CONTROL_POINTS, KINDS, LAYOUT, Kind
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import is_zone, unit_names, units_of

DateOrder = Literal["dmy", "mdy", "ymd"]
MAPPABLE = {**KINDS, LAYOUT.name: LAYOUT, CONTROL_POINTS.name: CONTROL_POINTS}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class FileMapping(Settings):
    """How to read the files whose names match. Whatever it leaves out is detected."""

    files: str = setting("*", "Which files, as a pattern such as `mast_*.csv`.")
    columns: dict[str, Texts] = setting(
        {}, "The file's header for each column; two headers for a date and a time."
    )
    units: dict[str, str] = setting({}, "The file's unit for each column, such as `km/h`.")
    constants: dict[str, str] = setting({}, "A value for a column that the file lacks.")
    unread: Texts = setting((), "Headers of columns to leave alone, whatever they seem to be.")
    missing: Texts = setting((), "Further marks that stand for a missing value.")
    timezone: str | None = setting(
        None, "Zone of times without an offset: an IANA name, `UTC` or `+02:00`."
    )
    date_order: DateOrder | None = setting(None, "Order of a date such as 01/02/2026.")
    time_format: str | None = setting(None, "A strftime pattern, for times in any other form.")
    stamps: Literal["start", "middle", "end"] | None = setting(
        None, "Where in its interval a weather reading is stamped. It is stored at the middle."
    )
    month: str | None = setting(
        None,
        "Year and month of the first METAR report, such as `2026-02`.",
        pattern=r"^\d{4}-\d\d$",
    )
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark.")
    encoding: str | None = setting(None, "The text encoding, such as `koi8-r`.")
    sheet: str | None = setting(None, "The only sheet of a workbook to read.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone is not None and not is_zone(zone):
            raise ValueError(f"'{zone}' is not a zone such as 'Europe/Kyiv', 'UTC' or '+02:00'")
        return zone

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not an encoding such as 'cp1251'") from None
        return encoding

    def matches(self, name: str) -> bool:
        """`name` is a path below the kind's folder; its last part alone matches too."""
        names = name.casefold(), name.casefold().rpartition("/")[2]
        return any(fnmatchcase(each, self.files.casefold()) for each in names)


class Limits(Settings):
    """A file past a limit is refused whole. All are far above real use."""

    file_mb: float = setting(8000, "Size of a file on disk.", gt=0)
    unpacked_mb: float = setting(16_000, "Size of a gzip or zip file once unpacked.", gt=0)
    packing_ratio: float = setting(200, "Unpacked over packed size, past 50 MB unpacked.", gt=1)
    workbook_mb: float = setting(600, "Unpacked size of a workbook; it is read whole.", gt=0)
    line_kb: float = setting(1000, "Length of one line.", gt=0)
    unreadable_rows: int = setting(200_000, "Unreadable rows in one file.", gt=0)


Mappings = Annotated[tuple[FileMapping, ...], BeforeValidator(_as_list)]


class IngestSettings(Settings):
    wagons: Mappings = setting((), "Mappings for `wagons/`. The first that matches applies.")
    timings: Mappings = setting((), "Mappings for `timings/`.")
    pulses: Mappings = setting((), "Mappings for `pulses/`.")
    weather: Mappings = setting((), "Mappings for `weather/`.")
    defects: Mappings = setting((), "Mappings for `defects/`.")
    braking: Mappings = setting((), "Mappings for `braking/`.")
    radar: Mappings = setting((), "Mappings for `radar/`.")
    couplings: Mappings = setting((), "Mappings for `couplings/`.")
    wagon_register: Mappings = setting((), "Mappings for `wagon_register/`.")
    standing: Mappings = setting((), "Mappings for `standing/`.")
    layout: Mappings = setting((), "A mapping for `layout.csv`.")
    control_points: Mappings = setting((), "A mapping for `control_points.csv`.")
    wagon_types: dict[str, str] = setting({}, "The norms' wagon type for each name in the files.")
    defect_kinds: dict[str, str] = setting({}, "The defect kind for each name in the files.")
    ignore: Texts = setting((), "Patterns of file names in the record folders to pass over.")
    limits: Limits = Limits()

    @field_validator(*MAPPABLE)
    @classmethod
    def _fit_their_kind(cls, mappings: Mappings, info: ValidationInfo) -> Mappings:
        for mapping in mappings:
            _check_mapping(mapping, MAPPABLE[info.field_name or ""])
        return mappings

    def mapping(self, kind: str, name: str) -> FileMapping:
        """The first mapping of a kind that matches a file, or else one that says nothing."""
        mappings: Mappings = getattr(self, kind) if kind in MAPPABLE else ()
        return next((each for each in mappings if each.matches(name)), _NO_MAPPING)


_NO_MAPPING = FileMapping.model_construct()


def _check_mapping(mapping: FileMapping, kind: Kind) -> None:
    columns = {column.name: column for column in kind.columns}
    for name in (*mapping.columns, *mapping.units, *mapping.constants):
        if name not in columns:
            raise ValueError(
                f"{kind.name} has no column '{name}'; the keys are {', '.join(columns)}"
            )
    for name, headers in mapping.columns.items():
        if not 1 <= len(headers) <= (2 if columns[name].kind == "instant" else 1):
            raise ValueError(f"columns.{name} takes one header, or two for a date and a time")
    for name, unit in mapping.units.items():
        if key_of(unit) not in units_of(columns[name]):
            choices = ", ".join(unit_names(columns[name])) or "none"
            raise ValueError(f"'{unit}' is not a unit of {name}; it takes {choices}")
