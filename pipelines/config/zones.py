"""Time zones as users name them: an IANA name or a fixed offset."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

_FIXED = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?::00)?", re.IGNORECASE)


def fixed_offset(zone: str) -> timedelta | None:
    """The offset of `UTC`, `Z`, `+02:00` or `UTC-6`; None for anything else."""
    if zone.upper() in ("Z", "UTC", "GMT"):
        return timedelta(0)
    if not (match := _FIXED.fullmatch(zone)) or int(match[2]) > 14:
        return None
    size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return size if match[1] == "+" else -size


def offset_name(offset: timedelta) -> str:
    minutes = round(offset.total_seconds() / 60)
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}:{abs(minutes) % 60:02d}"


def standard_time(zone: str, year: int) -> str:
    """The zone's winter offset in that year, as a fixed zone."""
    if fixed_offset(zone) is not None:
        return zone
    days = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return offset_name(min(day.utcoffset() or timedelta(0) for day in days))


def is_zone(zone: str) -> bool:
    if fixed_offset(zone) is not None:
        return True
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        return False
    return True
