"""The unit or the time zone that a header states, in brackets or not."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import (
    Unit,
    fixed_offset,
    is_zone,
    offset_name,
    standard_time,
    units_of,
)
from humpyard.pipelines.tables.schema import Column

_WORD = re.compile(r"[A-ZА-ЯІЇЄ]?[a-zа-яіїєё]+|[^\W\d_]+|\d+|[%‰]")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_SCALES = {
    0.01: re.compile(r"(?i)(?<![\d.])0[.,]01(?!\d)|1/100|hundredths|сот(ые|ых|і|их)"),
    0.1: re.compile(r"(?i)(?<![\d.])0[.,]1(?!\d)|1/10(?!\d)|tenths|десят(ые|ых|і|их)\b"),
    10: re.compile(r"(?i)(?<![^\W_])(10'?s(?![^\W_])|tens(?![^\W_])|десятк|дес\.)"),
}
# Each may mean two things, or has no fixed factor.
_UNCLEAR = re.compile(
    r"(?i)(?<![^\W_])(?<!short.)(?<!long.)(?<!metric.)(?<!us.)"
    r"(tons?|bft|beaufort|бал+(ы|ов|и|ів)?|тыс|тис|[x×] ?10+|cwt|yd|yards)(?![^\W_])|[*/] ?10+\b"
)
_ZONE = re.compile(
    r"(?P<iana>[A-Z][a-z]+/[A-Z][\w/+-]+)|(?<![^\W_])(?P<name>(?i:UTC|GMT|МСК|MSK)|Z|"
    r"[A-Z]{1,2}[SD]T|[CEW]ES?T|(?<=_)([cew]es?t|[ecmp][sd]t))"
    r"(?P<offset> ?[+−-]\d\d?(:?\d\d)?)?(?![^\W_])|(?<=[a-z])(?P<joined>U(TC|tc)|G(MT|mt))$|"
    r"(?<=[ (\[])(?P<bare>[+−-]\d\d:?\d\d)"
)
# Without those that several zones share, such as CST and IST.
_HOURS_BY_NAME = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS_BY_NAME |= {"EEST": 3, "MSK": 3, "МСК": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6}
_HOURS_BY_NAME |= {"PST": -8, "PDT": -7, "JST": 9}
_A_YEAR = 2026  # in which a zone's short names are looked up


@lru_cache(maxsize=8192)
def unit_in(header: str, column: Column) -> Unit | None:
    """The unit in a header known to be this column's, with its scale, as in `0.1 m/s`."""
    units = units_of(column)
    scale = next((scale for scale, pattern in _SCALES.items() if pattern.search(header)), None)
    found = next((units[key] for key in _unit_keys(without_scale(header)) if key in units), None)
    if not scale or not units:
        return found
    unit = found or units[key_of(column.shown_unit)]
    return Unit(f"{scale:g} {unit.name}", unit.factor * scale, unit.zero / scale)


def without_scale(header: str) -> str:
    return re.sub("(?i)" + "|".join(each.pattern[4:] for each in _SCALES.values()), " ", header)


def _unit_keys(header: str) -> list[str]:
    """The parts of a header that may spell a unit, the likeliest first."""
    words = [key_of(word) for word in _WORD.findall(header)]
    endings = [
        "".join(words[-count:]) for count in (3, 2, 1) if count < len(words) + ("°" in header)
    ]
    runs = ("".join(words[at : at + count]) for count in (3, 2, 1) for at in range(len(words)))
    # Elsewhere a letter or two is more often a name, as in `Mast F speed`.
    inner = [key for key in runs if len(key) > 2 and key != "min"]
    marked = re.findall(
        r"(?i)[°º] ?[cfс]|(?<![^\W_])[mм]/[sс]|\b(?:kg|кг|kt|ft|lb|mm|мм)\b", header
    )
    run_on = [key_of(header)[-count:] for count in (5, 4, 3) if len(words) == 1]
    return [*map(key_of, [*_BRACKETED.findall(header), *marked]), *endings, *inner, *run_on]


def unclear_unit(header: str) -> str | None:
    found = _UNCLEAR.search(header)
    return found[0] if found and not any(each.search(header) for each in _SCALES.values()) else None


def _zone_words(header: str) -> re.Match[str] | None:
    # `Date/Time` has the shape of a zone's name.
    return next((m for m in _ZONE.finditer(header) if not m["iana"] or is_zone(m["iana"])), None)


@lru_cache(maxsize=8192)
def without_zone(header: str) -> str:
    found = _zone_words(header)
    return (header[: found.start()] + header[found.end() :]).strip(" _,()[]") if found else header


def zone_in(header: str, own_zone: str) -> str | None:
    """The zone that a time's header states. It is given as written if it is not known."""
    if not (found := _zone_words(header)) or found["iana"]:
        return found["iana"] if found else None
    name = (found["name"] or found["joined"] or "UTC").upper()
    if name == "LST":
        return standard_time(own_zone, _A_YEAR)
    shift = fixed_offset((found["offset"] or found["bare"] or "+0").strip().replace("−", "-"))
    base = timedelta(hours=_HOURS_BY_NAME[name]) if name in _HOURS_BY_NAME else None
    if fixed_offset(own_zone) is None:
        seasons = (datetime(_A_YEAR, month, 15, tzinfo=ZoneInfo(own_zone)) for month in (1, 7))
        base = next((day.utcoffset() for day in seasons if day.tzname() == name), base)
    return found[0] if base is None or shift is None else offset_name(base + shift)
