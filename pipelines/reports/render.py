"""Turns a page's parts into one self-contained HTML file."""

import hashlib
from base64 import b64encode
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from humpyard import __version__
from humpyard.pipelines.reports.charts.svg import percent
from humpyard.pipelines.reports.words import Words

_TEMPLATES = Environment(
    loader=PackageLoader("humpyard.pipelines.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"percent": percent, "kind": lambda block: type(block).__name__}
# The only script that a page's security policy lets run.
_SCRIPT = (files(__package__) / "templates" / "age.html").read_text("utf-8")
_TEMPLATES.globals |= {
    "age_script": Markup(_SCRIPT),
    "age_script_hash": b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode(),
}


def render(template: str, say: Words, **parts: Any) -> str:
    return _TEMPLATES.get_template(template).render(say=say, version=__version__, **parts)
