"""Compares names as people write them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_SIGNS = str.maketrans({"№": "номер", "ё": "е", "‰": "permille", "%": "percent", "#": "no"})
_LOOK_ALIKES = str.maketrans("АВСЕНІКМОРТХУ–—‑", "ABCEHIKMOPTXY---")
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


def respelt(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known identifier that each unknown one can only be, once a spreadsheet's work is undone.

    `kt1` and the Cyrillic `КТ1` are `KT1`, `7.0` is `7`, and `7` is `007`; but `1-1` is not `11`,
    and as no tool adds zeros, `007` is not `7`.
    """
    known = set(known)
    if not (unknown := set(names) - known):
        return {}
    spellings: dict[str, set[str]] = {}
    for name in known:
        for key in {_folded(name), _folded(name).lstrip("0") if name.isdigit() else _folded(name)}:
            spellings.setdefault(key or "0", set()).add(name)
    found = {name: spellings.get(_folded(name), set()) for name in unknown}
    return {name: min(fitting) for name, fitting in found.items() if len(fitting) == 1}


def _folded(identifier: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", identifier).upper().translate(_LOOK_ALIKES)


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut off before they flood it."""
    shown = [name if len(name) <= 40 else f"{name[:39]}…" for name in names]
    text = ", ".join(shown[:most]) + (", …" if len(shown) > most else "")
    return (
        text
        if text.isprintable()
        else "".join(sign if sign.isprintable() else " " for sign in text)
    )
