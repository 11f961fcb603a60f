"""Compares names as people write them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_SIGNS = str.maketrans({"№": "номер", "ё": "е", "‰": "permille", "%": "percent", "#": "no"})
_NOISE = re.compile(r"[\W_ʼº]+")


@lru_cache(maxsize=8192)
def key_of(name: str) -> str:
    """A name without its case, spacing and punctuation: `Mass (t)` and `mass_t` are one."""
    plain = name.casefold().translate(_SIGNS).replace("º", "")
    return _NOISE.sub("", unicodedata.normalize("NFKC", plain).casefold())


def nearest(name: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The known name that a mistyped one most resembles, if any does."""
    by_key = {key_of(each): each for each in known}
    close = difflib.get_close_matches(key_of(name), by_key, n=1, cutoff=likeness)
    return by_key[close[0]] if close else None


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut off before they flood it."""
    shown = [name if len(name) <= 40 else f"{name[:39]}…" for name in names]
    text = ", ".join(shown[:most]) + (", …" if len(shown) > most else "")
    return "".join(sign if sign.isprintable() else " " for sign in text)
