"""Reads `hump.toml`. Every error names its line and key."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from humpyard.errors import ConfigError
from humpyard.models.settings import Settings
from humpyard.pipelines.config.hump_toml import HumpConfig, group_in
from humpyard.pipelines.config.names import listed, nearest
from humpyard.pipelines.ingest.files.decoding import decoded

Key = Sequence[str | int]
_MOST_ERRORS = 8
_TABLE = re.compile(r"\s*(\[\[?)([^\[\]=#]+)\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"""\s*((?:"[^"]*"|'[^']*'|[\w.\s-])+)=""")
_KEY_PART = re.compile(r""""([^"]*)"|'([^']*)'|([\w-]+)""")
_SYNTAX_HINTS = (
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point: 1.4."),
    (r"[“”„«»‘’]", 'Use straight quotes: "text".'),
    (r"[\u202f\u200b\ufeff]", "The line has an invisible or no-break space: retype it."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"""=\s*[^\d\s"'\[{+-]""", 'Put text in quotes: key = "text".'),
    (r'"[^"]*\\', "Put text with a backslash in single quotes."),
)


@dataclass(frozen=True)
class SettingsFile:
    path: Path
    text: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "SettingsFile":
        # No-break spaces come with text copied from a page.
        text = unicodedata.normalize("NFC", decoded(content)).replace("\u00a0", " ")
        if "\ufffd" in text:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            cause = "the line has bytes that are not text"
            raise ConfigError(cause, remedy="Save the file as UTF-8.", file=path, line=line)
        return cls(path, text)

    def config(self) -> HumpConfig:
        try:
            return HumpConfig.model_validate(tomllib.loads(self.text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise self._syntax_error(str(error)) from None
        except ValidationError as error:
            raise self._value_errors(error.errors()) from None

    def error(self, key: Key, cause: str, remedy: str) -> ConfigError:
        return ConfigError(cause, remedy=remedy, file=self.path, line=self._line_of(key))

    def _syntax_error(self, message: str) -> ConfigError:
        lines = self.text.split("\n")
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
        line = int(place[1]) if place and place[1] else len(self.text.rstrip().split("\n"))
        text = lines[line - 1].strip()
        hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, text))
        what = message[: place.start()] if place else message
        return ConfigError(
            f"not valid TOML ({what}): {listed([text])}",
            remedy=next(hints, "Write each setting once, as key = value."),
            file=self.path,
            line=line,
        )

    def _value_errors(self, errors: list[ErrorDetails]) -> ConfigError:
        # A mistyped key is also a missing one: the unknown key explains both.
        errors = sorted(errors, key=lambda error: error["type"] != "extra_forbidden")
        first, *others = (self.error(e["loc"], *_explained(e)) for e in errors[:_MOST_ERRORS])
        remedy = "\n  ".join([first.remedy, *(f"also {other}" for other in others)])
        return ConfigError(first.cause, remedy=remedy, file=first.file, line=first.line)

    def _line_of(self, key: Key) -> int | None:
        """The line that sets the key, or else the one that opens the nearest table above it."""
        places = dict(reversed(list(_keys_by_line(self.text))))
        for form in (tuple(key), tuple(part for part in key if part != 0)):
            if form in places:
                return places[form]
        return self._line_of(key[:-1]) if key else None


def _keys_by_line(text: str) -> Iterator[tuple[tuple[str | int, ...], int]]:
    table: tuple[str | int, ...] = ()
    counts: dict[tuple[str | int, ...], int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := _TABLE.match(line):
            table = _parts(header[2])
            if header[1] == "[[":
                counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table])
            key = table
        elif assignment := _ASSIGNMENT.match(line):
            key = (*table, *_parts(assignment[1]))
        else:
            continue
        yield from ((key[:length], number) for length in range(1, len(key) + 1))


def _parts(dotted: str) -> tuple[str, ...]:
    return tuple("".join(groups) for groups in _KEY_PART.findall(dotted))


def _explained(error: ErrorDetails) -> tuple[str, str]:
    """The cause and the remedy."""
    key = error["loc"]
    name = ".".join(part for part in key if isinstance(part, str))
    group = _group_at(key[:-1])
    fields = group.model_fields if group else {}
    field = fields.get(str(key[-1])) if key else None
    meaning = f" ({field.description.rstrip('.')})" if field and field.description else ""
    if error["type"] == "extra_forbidden":
        return f"unknown key '{name}'", _where_it_belongs(str(key[-1]), list(fields))
    if error["type"] == "missing":
        return f"'{name}' is missing{meaning}", "Add it."
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "value_error":
        return f"{name}: {message}" if name else message, "Correct it."
    message = re.sub("^Input", "it", message).replace("tuple", "list")
    message = re.sub(r"valid dictionary.*", "table", message)
    value = listed([repr(error["input"])])
    return f"{name} = {value}: {message[0].lower()}{message[1:]}", f"Correct it{meaning}."


def _where_it_belongs(name: str, siblings: list[str]) -> str:
    homes = [
        f"under [{table}]"
        for table in HumpConfig.model_fields
        if (group := _group_at([table])) and name in group.model_fields
    ]
    if name in HumpConfig.model_fields:
        return "It belongs at the top of the file, above the first [table]."
    if close := nearest(name, siblings):
        return f"Did you mean '{close}'?"
    if homes:
        return f"It belongs {homes[0]}."
    return f"Remove it. The keys here are {listed(siblings, 30)}."


def _group_at(key: Key) -> type[Settings] | None:
    """The group of settings at a key. List indexes and users' own names are passed over."""
    group: type[Settings] | None = HumpConfig
    for part in key:
        if group is not None and part in group.model_fields:
            group = group_in(group.model_fields[str(part)].annotation)
    return group
