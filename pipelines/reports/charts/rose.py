"""A wind rose, with the hump's direction of rolling drawn across it."""

import cmath
import math
from collections.abc import Sequence

from markupsafe import Markup

from humpyard.pipelines.reports.charts import svg
from humpyard.pipelines.reports.charts.axes import round_step
from humpyard.pipelines.reports.charts.svg import Chart, element
from humpyard.pipelines.reports.words import Words

_RADIUS_PX = 120


def _place(compass_deg: float, radius_px: float) -> complex:
    return cmath.rect(radius_px, math.radians(compass_deg - 90))


def _outline(*places: complex) -> str:
    return "M" + "L".join(f"{place.real:.1f} {place.imag:.1f}" for place in places)


def _text(text: str, place: complex, style: str) -> Markup:
    return element("text", text, x=place.real, y=place.imag + 4, style=f"middle {style}")


def wind_rose(
    say: Words, shares: Sequence[Sequence[float]], band_labels: Sequence[str], bearing_deg: float
) -> Chart:
    """`shares[sector][band]` of all readings. Sector 0 is centred on north; bands rise in speed."""
    totals = [sum(sector) for sector in shares]
    step = round_step(max(max(totals), 0.03), 3)
    rings = [step * n for n in range(1, max(1, math.ceil(max(totals) / step)) + 1)]
    px_per_share, sector_deg = _RADIUS_PX / rings[-1], 360 / len(shares)

    marks = [element("circle", r=ring * px_per_share, style="grid") for ring in rings]
    for index, sector in enumerate(shares):
        sides_deg = [(index + side) * sector_deg for side in (-0.42, 0, 0.42)]
        # Fastest first, so that each slower band covers the foot of the one outside it.
        for band in reversed(range(len(sector))):
            if sector[band]:
                reach_px = sum(sector[: band + 1]) * px_per_share
                petal = _outline(0j, *(_place(side_deg, reach_px) for side_deg in sides_deg))
                marks.append(element("path", d=petal + "Z", style=f"shade{band}"))

    tip = _place(bearing_deg, _RADIUS_PX)
    barbs = [tip + _place(bearing_deg + turn_deg, 11) for turn_deg in (155, -155)]
    arrow = _outline(-tip, tip) + _outline(barbs[0], tip, barbs[1])
    marks.append(element("path", d=arrow, style="line second"))

    emptiest_deg = sector_deg * totals.index(min(totals))
    marks += [
        _text(say.number(ring, ".0%"), _place(emptiest_deg, ring * px_per_share - 8), "note")
        for ring in rings
    ]
    marks += [
        _text(point, _place(90 * index, _RADIUS_PX + 15), "strong")
        for index, point in enumerate(say("weather.compass").split())
    ]
    keys = [svg.area_key(f"shade{band}", label) for band, label in enumerate(band_labels)]
    keys.append(svg.line_key("second", say("weather.rolling_direction")))
    return Chart(svg.joined(marks), 300, tuple(keys), view_box="-150 -150 300 300")
