"""Turns a page's parts into one self-contained HTML file."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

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


def render(template: str, say: Words, **parts: Any) -> str:
    return _TEMPLATES.get_template(template).render(say=say, version=__version__, **parts)
