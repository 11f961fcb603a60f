"""The base of every group of settings. A setting is declared once, where it is used."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def setting(default: Any, meaning: str, **bounds: Any) -> Any:
    """A published figure or a plain choice. `...` as the default makes it required."""
    return Field(default, description=meaning, **bounds)


def assumed(default: Any, meaning: str, **bounds: Any) -> Any:
    """A figure that could not be checked against a source. Docs and reports label it."""
    return Field(default, description=meaning, json_schema_extra={"assumed": True}, **bounds)


class Assumption(NamedTuple):
    key: str
    value: Any
    meaning: str
    is_default: bool


def assumptions(settings: Settings, prefix: str = "") -> Iterator[Assumption]:
    """Every assumed figure in a group and its sub-groups, under its `hump.toml` key."""
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        if field.json_schema_extra == {"assumed": True}:
            yield Assumption(prefix + name, value, field.description or "", value == field.default)
        elif isinstance(value, Settings):
            yield from assumptions(value, f"{prefix}{name}.")
