"""SVG elements. Text and attribute values are always escaped here."""

from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup, escape

# Each about 12 px across, centred on the origin. Shape, not colour, tells them apart.
SHAPES = {
    "dot": "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "ring": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "disc": "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
    "triangle": "M0-7L6.5 5H-6.5Z",
    "diamond": "M0-7L7 0L0 7L-7 0Z",
    "square": "M-5-5H5V5H-5Z",
    "slab": "M-8-4H8V4H-8Z",
}


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    swatch: Markup
    label: str


@dataclass(frozen=True)
class Chart:
    """A drawing. The page sets its axis titles and legend as text, so that they can wrap.

    `margins_px` is the room that labels need to the left and to the right of the drawing.
    """

    marks: Markup
    height_px: int
    keys: tuple[Key, ...] = ()
    x_title: str = ""
    y_title: str = ""
    margins_px: tuple[int, int] = (0, 0)
    view_box: str = ""


def element(name: str, *children: str, **attributes: str | float) -> Markup:
    """`style` names CSS classes; an underscore in an attribute's name is a hyphen."""
    written = "".join(
        f' {"class" if key == "style" else key.replace("_", "-")}="{_written(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def _written(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 1):g}"


def joined(parts: Iterable[str]) -> Markup:
    return Markup().join(parts)


def percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def marker(shape: str, style: str, x: str | float, y: float, hint: str = "") -> Markup:
    """A shape that keeps its size wherever the chart's width puts it."""
    title = [element("title", hint)] if hint else []
    return element("svg", element("path", *title, d=SHAPES[shape], style=style), x=x, y=y)


def stretched(height_px: float, *paths: Markup) -> Markup:
    """A layer whose x runs from 0 to 1000 across the chart, and whose y is in pixels."""
    return element(
        "svg",
        *paths,
        viewBox=f"0 0 1000 {height_px}",
        preserveAspectRatio="none",
        width="100%",
        height=height_px,
        style="stretched",
    )


def line_key(style: str, label: str) -> Key:
    return Key(element("path", d="M0 7H26", style=f"line {style}"), label)


def area_key(style: str, label: str) -> Key:
    return Key(element("rect", x=4, y=1, width=18, height=12, style=style), label)


def marker_key(shape: str, style: str, label: str) -> Key:
    return Key(marker(shape, style, 13, 7), label)
