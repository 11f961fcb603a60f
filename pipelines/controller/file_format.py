"""Reading and writing the parameter file, with its version and checksum."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from humpyard.errors import HumpyardError
from humpyard.pipelines.controller.document import SCHEMA_VERSION, Parameters

__all__ = ["parse_parameters", "read_parameters", "sealed", "to_bytes"]

_MAX_FILE_BYTES = 50_000_000
_FETCH_AGAIN = "Copy it again from the hump's folder under parameters/."


def digest(value: Any) -> str:
    """SHA-256 of a value as canonical JSON."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest()


def sealed(content: Mapping[str, Any]) -> Parameters:
    """Validated parameters with the version and the checksum that their content gives them."""
    blank = {**content, "schema_version": SCHEMA_VERSION, "version": "", "checksum": ""}
    document = Parameters.model_validate(blank).model_dump(mode="json", exclude={"checksum"})
    document["version"] = f"{document['as_of']}-{digest(document)[:8]}"
    return Parameters.model_validate({**document, "checksum": digest(document)})


def to_bytes(parameters: Parameters) -> bytes:
    """JSON with a line for each class, retarder or section, so that two files compare well."""

    def lines(value: Any, depth: int) -> str:
        if depth == 2 or not value or not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        indent = "\n" + "  " * depth
        items = (f"{indent}  {lines(key, 2)}: {lines(value[key], depth + 1)}" for key in value)
        return "{" + ",".join(items) + indent + "}"

    # An earlier release's file must not gain the keys added since: its checksum would fail.
    return (lines(parameters.model_dump(mode="json", exclude_unset=True), 0) + "\n").encode()


def read_parameters(path: Path | str) -> Parameters:
    """A parameter file, once its schema version, checksum and content have been checked."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise HumpyardError(
            f"cannot read the parameter file ({error.strerror})",
            file=path,
            remedy="`humpyard run` writes it as parameters/<hump>/current.json.",
        ) from None
    return parse_parameters(content, path)


def parse_parameters(content: bytes, path: Path | str) -> Parameters:
    try:
        document = json.loads(content)
        version = document["schema_version"]
        too_new = version > SCHEMA_VERSION
    except (ValueError, KeyError, TypeError, RecursionError):
        raise HumpyardError(
            "this is not a whole parameter file", file=path, remedy=_FETCH_AGAIN
        ) from None
    if too_new:
        raise HumpyardError(
            f"the file has schema version {version}, and this release reads up to {SCHEMA_VERSION}",
            file=path,
            remedy="Upgrade humpyard.",
        )
    if document.get("checksum") != digest({k: v for k, v in document.items() if k != "checksum"}):
        raise HumpyardError(
            "the checksum does not match: the file was edited or damaged",
            file=path,
            remedy=_FETCH_AGAIN,
        )
    try:
        return Parameters.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "content"
        raise HumpyardError(f"{place}: {first['msg']}", file=path, remedy=_FETCH_AGAIN) from None
