"""Prints docs/configuration.md from the settings' declarations."""

from collections.abc import Iterator
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from humpyard.models.settings import Settings
from humpyard.pipelines.config.hump_toml import HumpConfig, as_toml, group_in

_OPENING = """\
# Configuration

Every key of a hump's `hump.toml`. An unknown key is an error that names it. A key without a
default is required. An *assumed* figure could not be checked against a source: set your own
where you know better. Reports list those in force.

`make docs` writes this page from the declarations in the code.
"""


def page() -> str:
    return "\n".join([_OPENING, *_sections(HumpConfig, "", "Top level")])


def _sections(group: type[Settings], path: str, title: str) -> Iterator[str]:
    rows, below = [], []
    for name, field in group.model_fields.items():
        inner = group_in(field.annotation)
        if inner is None or (isinstance(field.default, Settings) and field.description):
            rows.append(f"| `{field.alias or name}` | {_default(field)} | {_meaning(field)} |")
            continue
        origin, key = get_origin(field.annotation), path + name
        key += ".NAME" if origin is dict else ""
        heading = f"`[[{key}]]`" if origin in (tuple, list) else f"`[{key}]`"
        below.append((inner, f"{key}.", f"{heading}\n\n{field.description or ''}".strip()))
    if rows:
        yield "\n".join(
            [f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
        )
    shown: dict[type[Settings], str] = {}
    for inner, key, heading in below:
        if inner in shown:
            yield f"## {heading}\n\nThe keys of `[{shown[inner].rstrip('.')}]`.\n"
        else:
            shown[inner] = key
            yield from _sections(inner, key, heading)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return ""
    value = field.get_default(call_default_factory=True)
    return "none" if value in (None, (), {}) else f"`{as_toml(value)}`"


def _meaning(field: FieldInfo) -> str:
    meaning = (field.description or "").replace("|", r"\|")
    if get_origin(field.annotation) is Literal:
        meaning += f" One of {', '.join(f'`{each}`' for each in get_args(field.annotation))}."
    return meaning + (" *Assumed.*" if field.json_schema_extra else "")


if __name__ == "__main__":
    print(page(), end="")
