"""An x–y chart, built up mark by mark. Unknown values leave gaps."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from markupsafe import Markup

from humpyard.pipelines.reports.charts import svg
from humpyard.pipelines.reports.charts.axes import Axis, Values, day_axis, is_known, number_axis
from humpyard.pipelines.reports.charts.svg import Chart, Key, element, percent
from humpyard.pipelines.reports.words import Words

_CHARACTER_PX = 7
_TICK_ROW_PX = 20
_MOST_MARKERS = 14


class Plot:
    """A `label` puts the mark in the legend. A `style` is a class in the style sheet."""

    def __init__(self, x: Axis, y: Axis, height_px: int = 170) -> None:
        self.x, self.y, self.height_px = x, y, height_px
        self._paths: list[Markup] = []
        self._overlay: list[Markup] = []
        self._keys: dict[str, Key] = {}

    @classmethod
    def by_day(
        cls, say: Words, days: Iterable[date], values: Values, title: str, height_px: int = 170
    ) -> "Plot":
        return cls(day_axis(say, list(days)), number_axis(say, values, title), height_px)

    def _y_px(self, y: float) -> float:
        return (1 - self.y.share(y)) * self.height_px

    def _at(self, x: float, y: float) -> str:
        return f"{1000 * self.x.share(x):.0f} {self._y_px(y):.1f}"

    def _path(self, outline: str, style: str, key: Key) -> None:
        if outline:
            self._paths.append(element("path", d=outline, style=style))
            self._keys[key.label] = key

    def line(self, xs: Values, ys: Values, style: str = "main", label: str = "") -> None:
        runs = ("M" + "L".join(self._at(*point) for point in run) for run in _runs(xs, ys))
        self._path("".join(runs), f"line {style}", svg.line_key(style, label))

    def band(self, xs: Values, lows: Values, highs: Values, label: str = "") -> None:
        outline = ""
        for run in _runs(xs, lows, highs):
            edge = [(x, low) for x, low, _ in run] + [(x, high) for x, _, high in reversed(run)]
            outline += "M" + "L".join(self._at(*point) for point in edge) + "Z"
        if outline:
            self._paths.insert(0, element("path", d=outline, style="band"))
            self._keys[label] = svg.area_key("band", label)

    def bars(
        self, starts: Values, ends: Values, heights: Values, style: str = "bar", label: str = ""
    ) -> None:
        floor = max(self.y.low, 0)
        outline = "".join(
            f"M{self._at(start, floor)}L{self._at(start, top)} {self._at(end, top)} "
            f"{self._at(end, floor)}Z"
            for run in _runs(starts, ends, heights)
            for start, end, top in run
            if top != floor
        )
        self._path(outline, style, svg.area_key(style, label))

    def day_bars(
        self, days: Iterable[date], heights: Values, style: str = "bar", label: str = ""
    ) -> None:
        at = [day.toordinal() for day in days]
        self.bars([x - 0.4 for x in at], [x + 0.4 for x in at], heights, style, label)

    def series(self, xs: Sequence[float], ys: Values, style: str, shape: str, label: str) -> None:
        """A line with a marker on its last point, or on each while they are few."""
        ys = list(ys)
        self.line(xs, ys, style)
        first = 0 if len(xs) <= _MOST_MARKERS else -1
        self.points(xs[first:], ys[first:], f"mark {style}", shape=shape)
        if any(map(is_known, ys)):
            swatch = svg.line_key(style, label).swatch + svg.marker(shape, f"mark {style}", 13, 7)
            self._keys[label] = Key(swatch, label)

    def whiskers(self, xs: Values, lows: Values, highs: Values) -> None:
        outline = "".join(
            f"M{self._at(x, low)}L{self._at(x, high)}"
            for run in _runs(xs, lows, highs)
            for x, low, high in run
        )
        self._path(outline, "line whisker", svg.line_key("whisker", ""))

    def points(
        self, xs: Values, ys: Values, style: str = "solid", label: str = "", shape: str = "dot"
    ) -> None:
        for run in _runs(xs, ys):
            self._keys[label] = svg.marker_key(shape, style, label)
            self._overlay += [
                svg.marker(shape, style, percent(self.x.share(x)), self._y_px(y))
                for x, y in run
                if self.x.low <= x <= self.x.high and self.y.low <= y <= self.y.high
            ]

    def level(self, y: float | None, style: str = "reference", label: str = "") -> None:
        self.line((self.x.low, self.x.high), (y, y), style, label)

    def upright(self, x: float | None, style: str = "event", label: str = "") -> None:
        self.line((x, x), (self.y.low, self.y.high), style, label)

    def zone(self, start: float, end: float, label: str = "") -> None:
        """Shade a stretch of the x axis."""
        corners = [(start, self.y.low), (start, self.y.high), (end, self.y.high), (end, self.y.low)]
        outline = "M" + "L".join(self._at(*corner) for corner in corners) + "Z"
        self._path(outline, "zone", svg.area_key("zone", label))

    def note(self, x: float, y: float, text: str) -> None:
        """Text just above a point, turned inwards near the edges."""
        share = self.x.share(x)
        side = "start" if share < 0.15 else "end" if share > 0.85 else "middle"
        place = {"x": percent(share), "y": f"{max(self._y_px(y) - 7, 11):.1f}"}
        self._overlay.append(element("text", text, style=f"note {side}", **place))

    def _frame(self) -> Iterator[Markup]:
        for value, label in self.y.ticks:
            y_px = self._y_px(value)
            yield element("line", x1=0, x2="100%", y1=y_px, y2=y_px, style="grid")
            yield element("text", label, x=-6, y=y_px + 4, style="end")
        floor_px = self.height_px
        yield element("line", x1=0, x2="100%", y1=floor_px, y2=floor_px, style="axis")
        for value, label in self.x.ticks:
            x = percent(self.x.share(value))
            yield element("line", x1=x, x2=x, y1=floor_px, y2=floor_px + 4, style="axis")
            yield element("text", label, x=x, y=floor_px + 17, style="middle")

    def chart(self) -> Chart:
        marks = [*self._frame(), svg.stretched(self.height_px, *self._paths), *self._overlay]
        left_px = 8 + _CHARACTER_PX * max((len(label) for _, label in self.y.ticks), default=1)
        return Chart(
            svg.joined(marks),
            self.height_px + _TICK_ROW_PX,
            tuple(key for label, key in self._keys.items() if label),
            self.x.title,
            self.y.title,
            (left_px, 20),
        )


def _runs(*series: Values) -> list[list[tuple[float, ...]]]:
    """The unbroken runs of points whose every coordinate is known."""
    runs: list[list[tuple[float, ...]]] = [[]]
    for point in zip(*series, strict=True):
        known = tuple(value for value in point if value is not None and is_known(value))
        if len(known) == len(point):
            runs[-1].append(known)
        elif runs[-1]:
            runs.append([])
    return [run for run in runs if run]
