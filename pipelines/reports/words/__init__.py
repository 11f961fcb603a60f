"""Every phrase of the reports, in each language, and the formatting of numbers and dates.

The TOML files here hold the languages side by side. A phrase is a `str.format` template:

    {count} {count:wagon|wagons}    plural forms: one|other, or one|few|many in uk and ru
    {speed:.2f}  {share:.0%}        with the language's decimal mark and digit groups
    {day}  {day:year}  {day:short}  27 October; 27 October 2026; 27 Oct
    {names}                         a list: A, B and C, cut short when it is long
"""

import math
import tomllib
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, get_args

from babel import Locale
from babel.dates import format_date
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from humpyard.pipelines.config.report import Language

LANGUAGES: tuple[Language, ...] = get_args(Language)
MISSING = "—"
_LONGEST_LIST = 6
_PLURAL_FORM = {"one": 0, "few": 1, "many": 2, "other": 1}


def _phrases(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, str]]]:
    for name, branch in tree.items():
        if all(isinstance(leaf, str) for leaf in branch.values()):
            yield prefix + name, branch
        else:
            yield from _phrases(branch, f"{prefix}{name}.")


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Each phrase by its dotted key, then by language."""
    sources = (file for file in files(__name__).iterdir() if file.name.endswith(".toml"))
    return {
        key: phrase
        for file in sources
        for key, phrase in _phrases(tomllib.loads(file.read_text("utf-8")))
    }


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


@cache
def _day(value: date, form: str, locale: Locale) -> str:
    pattern = {"": "d MMMM", "year": "d MMMM y", "short": "d MMM"}[form]
    return format_date(value, pattern, locale).replace(" ", "\N{NO-BREAK SPACE}", 1)


class Words(Formatter):
    """Call it with a key and the phrase's values. The result is plain text, not yet escaped."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self._locale = Locale.parse("en_GB" if language == "en" else language)
        marks = {".": get_decimal_symbol(self._locale), ",": get_group_symbol(self._locale)}
        self._marks = str.maketrans({**marks, "-": "−", "%": "\N{NO-BREAK SPACE}%"})

    def __call__(self, key: str, /, **values: Any) -> str:
        return self.vformat(catalogue()[key][self.language], (), values)

    def each(self, key: str) -> list[str]:
        """A phrase that lists several, such as a table's headers."""
        return self(key).split(" | ")

    def knows(self, key: str) -> bool:
        return key in catalogue()

    def term(self, group: str, code: str | None, /, **values: Any) -> str:
        """The phrase for a stored code. A user's own code, such as a defect kind, stays as is."""
        key = f"{group}.{code}"
        return self(key, **values) if self.knows(key) else code or MISSING

    def title(self, group: str, code: str | None, /, **values: Any) -> str:
        """The same, to open a line."""
        return capitalised(self.term(group, code, **values))

    def number(self, value: float | None, spec: str = ".0f") -> str:
        if value is None or math.isnan(value):
            return MISSING
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        sign = "+" if spec.startswith("+") else ""
        return format(value, f"{sign}z,{spec.removeprefix('+')}").translate(self._marks)

    def span(self, low: float | None, high: float | None, spec: str = ".0f") -> str:
        """An interval: 68–72 %."""
        if low is None or high is None:
            return MISSING
        if self.number(low, spec) == self.number(high, spec):
            return self.number(low, spec)
        start = self.number(low, spec).removesuffix("\N{NO-BREAK SPACE}%")
        dash = "…" if low < 0 else "\N{WORD JOINER}–\N{WORD JOINER}"
        return start + dash + self.number(high, spec)

    def day(self, value: date | None, form: str = "") -> str:
        if value is None:
            return MISSING
        return _day(value, form, self._locale)

    def instant(self, local: datetime) -> str:
        return f"{self.day(local.date(), 'short')}, {local:%H:%M}"

    def names(self, names: Sequence[str], longest: int = _LONGEST_LIST) -> str:
        if len(names) > longest:
            names = [*names[: longest - 1], self("common.more", count=len(names) - longest + 1)]
        return format_list(names, locale=self._locale) if names else MISSING

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            forms = format_spec.split("|")
            return forms[_PLURAL_FORM[self._locale.plural_form(round(value or 0))]]
        if isinstance(value, str):
            return value
        if isinstance(value, date):
            return self.day(value, format_spec)
        if isinstance(value, list | tuple):
            return self.names(value)
        return self.number(value, format_spec or ".0f")
