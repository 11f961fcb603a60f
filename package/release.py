"""Tells one build of the code from another, so that kept results never outlive their code."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

_PACKAGES = ("models", "norms", "pipelines", "sql")


@cache
def code_fingerprint() -> str:
    """A hash of the installed sources. An install from git can change under one version number."""
    digest = hashlib.sha256()
    for name in _PACKAGES:
        folder = Path(import_module(f"humpyard.{name}").__path__[0])
        for path in sorted(folder.rglob("*.*")):
            if "__pycache__" not in path.parts and path.is_file():
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
