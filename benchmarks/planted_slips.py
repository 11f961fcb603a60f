"""Ordinary slips in setting a hump up. Each is planted by editing a copy of its folder."""

import math
import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from humpyard.pipelines.ingest.hump_folder.load import load_hump

Plant = Callable[[Path], None]
SPEEDS = "entry_speed_m_s", "exit_speed_m_s", "target_speed_m_s"
KNOTS, MPH, FEET = 3600 / 1852, 1 / 0.44704, 1 / 0.3048


class NotOnThisHump(LookupError):
    """The hump lacks the file or the column."""


class Slip(NamedTuple):
    """Its cause is named by a diagnosis of this kind whose message holds these words."""

    plant: Plant
    kind: str
    words: str


def read(file: Path) -> pl.DataFrame:
    return pl.read_csv(file, infer_schema=False)


def write(rows: pl.DataFrame, file: Path) -> None:
    file.unlink()
    rows.write_csv(file.with_name(file.name.removesuffix(".gz")))


def edit(source: str, last_file_only: bool = False, **changes: pl.Expr) -> Plant:
    """Rewrite columns of a file, or of a folder's files. Every cell is text."""

    def plant(hump: Path) -> None:
        path = hump / source
        files = [path] if path.is_file() else sorted(path.glob("*.csv*"))
        if not files or not (names := changes.keys() & read(files[0]).columns):
            raise NotOnThisHump(source)
        for file in files[-1:] if last_file_only else files:
            write(read(file).with_columns(**{name: changes[name] for name in names}), file)

    return plant


def number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Float64)


def scaled(source: str, factor: float, *names: str, plus: float = 0, last: bool = False) -> Plant:
    return edit(source, last, **{name: (number(name) * factor + plus).round(5) for name in names})


def retimed(source: str, change: Callable[[pl.Expr], pl.Expr], where: pl.Expr | None) -> Plant:
    """Change the time that a feed's own clock writes."""
    name = {"wagons": "humped_at", "braking": "entered_at", "couplings": "ended_at"}.get(
        source, "observed_at" if source in ("weather", "radar") else "passed_at"
    )
    changed = change(pl.col(name).str.to_datetime("%+", time_zone="UTC")).dt.to_string("%+")
    return edit(
        source, **{name: changed if where is None else pl.when(where).then(changed).otherwise(name)}
    )


def late(source: str, seconds: float, where: pl.Expr | None = None) -> Plant:
    return retimed(source, lambda time: time + timedelta(seconds=seconds), where)


def coarse(source: str, tick: str) -> Plant:
    return retimed(source, lambda time: time.dt.truncate(tick), None)


def renumbered(source: str, by: int) -> Plant:
    return edit(source, cut_no=pl.col("cut_no").cast(pl.Int64) + by)


def setting(key: str, change: Callable[[float], float]) -> Plant:
    def plant(hump: Path) -> None:
        file = hump / "hump.toml"
        text = re.sub(
            rf"(?m)^({key} = )([-\d.]+)",
            lambda found: f"{found[1]}{change(float(found[2])):g}",
            file.read_text(),
        )
        file.write_text(text)

    return plant


def together(*plants: Plant) -> Plant:
    def plant(hump: Path) -> None:
        for each in plants:
            each(hump)

    return plant


def _points(hump: Path, track: int) -> list[str]:
    """The control points on the first or the last route, in rolling order."""
    layout = load_hump(hump).layout
    ours = {section.section_id for section in list(layout.routes.values())[track].sections}
    points = [each for each in layout.control_points.values() if each.section_id in ours]
    points.sort(key=lambda each: layout.distance_m(each.section_id, each.offset_m))
    return [each.control_point for each in points]


def swapped_points(one: tuple[int, int], other: tuple[int, int]) -> Plant:
    """Each is a route and a place along it."""

    def plant(hump: Path) -> None:
        a, b = (_points(hump, track)[place] for track, place in (one, other))
        names = pl.col("control_point").replace({a: b, b: a})
        edit("control_points.csv", control_point=names)(hump)

    return plant


def misplaced_point(hump: Path) -> None:
    ours = pl.col("control_point") == _points(hump, 0)[2]
    edit("control_points.csv", offset_m=number("offset_m") + 4 * ours)(hump)


def swapped_retarders(hump: Path) -> None:
    routes = list(load_hump(hump).layout.routes.values())
    a, b = (route.retarders[-1].section_id for route in (routes[0], routes[-1]))
    edit("braking", retarder=pl.col("retarder").replace({a: b, b: a}))(hump)


def one_mast(plant_of: Callable[[pl.Expr], Plant]) -> Plant:
    def plant(hump: Path) -> None:
        masts = load_hump(hump).config.weather_sensors
        if len(masts) < 2:
            raise NotOnThisHump("a second mast")
        plant_of(pl.col("sensor_id") == masts[-1].id)(hump)

    return plant


def turned(by_deg: float | pl.Expr) -> Plant:
    return edit("weather", wind_from_deg=(number("wind_from_deg") + by_deg) % 360)


def one_grade(hump: Path) -> None:
    second = pl.int_range(pl.len()) == 1
    edit("layout.csv", grade_permille=number("grade_permille") / (1 + 9 * second))(hump)


def _grades(factor: float) -> Plant:
    return scaled("layout.csv", factor, "grade_permille")


def _wind(factor: float) -> Plant:
    return scaled("weather", factor, "wind_speed_m_s")


def _bearing(by_deg: float) -> Plant:
    return setting("bearing_deg", lambda deg: (deg + by_deg) % 360)


_UNIT, _CLOCK = "wrong_unit", "clock_offset"
_NET = edit("wagons", mass_t=(number("mass_t") - 23).clip(0).round(1))
_FEET = together(
    scaled("layout.csv", FEET, "length_m"), scaled("control_points.csv", 3.28, "offset_m")
)
_SWAPPED_SPEEDS = edit(
    "braking", entry_speed_m_s=pl.col("exit_speed_m_s"), exit_speed_m_s=pl.col("entry_speed_m_s")
)

SLIPS = {
    "wind_km_h": Slip(_wind(3.6), _UNIT, "wind_speed_m_s"),
    "wind_knots": Slip(_wind(KNOTS), _UNIT, "wind_speed_m_s"),
    "wind_mph": Slip(_wind(MPH), _UNIT, "wind_speed_m_s"),
    "wind_halved": Slip(_wind(0.5), "mast_height", "height"),
    "wind_to_for_from": Slip(turned(180), "wind_reversed", "wind_from_deg"),
    "wind_radians": Slip(scaled("weather", math.pi / 180, "wind_from_deg"), _UNIT, "radians"),
    "wind_tens_of_degrees": Slip(scaled("weather", 0.1, "wind_from_deg"), _UNIT, "tens"),
    "wind_anticlockwise": Slip(
        scaled("weather", -1, "wind_from_deg", plus=360), "wind_direction", "bearing_deg"
    ),
    "wind_km_h_last_day": Slip(
        scaled("weather", 3.6, "wind_speed_m_s", last=True), "wind_changed", "unit"
    ),
    "bearing_70_high": Slip(_bearing(70), "wind_direction", "bearing_deg"),
    "bearing_30_low": Slip(_bearing(-30), "wind_direction", "bearing_deg"),
    "one_vane_90_out": Slip(one_mast(lambda ours: turned(90 * ours)), "mast_differs", "vane"),
    "one_mast_km_h": Slip(
        one_mast(
            lambda ours: edit("weather", wind_speed_m_s=number("wind_speed_m_s") * (1 + 2.6 * ours))
        ),
        "mast_differs",
        "unit",
    ),
    "fahrenheit": Slip(scaled("weather", 1.8, "temperature_c", plus=32), _UNIT, "°F"),
    "kelvin": Slip(scaled("weather", 1, "temperature_c", plus=273.15), _UNIT, '"K"'),
    "braking_km_h": Slip(scaled("braking", 3.6, *SPEEDS), _UNIT, "km/h"),
    "braking_km_h_last_day": Slip(scaled("braking", 3.6, *SPEEDS, last=True), _UNIT, "km/h"),
    "braking_mph": Slip(scaled("braking", MPH, *SPEEDS), _UNIT, "mph"),
    "exit_speed_knots": Slip(scaled("braking", KNOTS, "exit_speed_m_s"), _UNIT, "knots"),
    "entry_for_exit": Slip(_SWAPPED_SPEEDS, "columns_swapped", "entry_speed_m_s"),
    "applied_ms": Slip(scaled("braking", 1000, "applied_s"), _UNIT, '"ms"'),
    "radar_km_h": Slip(scaled("radar", 3.6, "speed_m_s"), _UNIT, "km/h"),
    "coupling_km_h": Slip(scaled("couplings", 3.6, "coupling_speed_m_s"), _UNIT, "km/h"),
    "distance_feet": Slip(scaled("couplings", FEET, "distance_m"), _UNIT, "feet"),
    "layout_feet": Slip(_FEET, _UNIT, "feet"),
    "grades_per_cent": Slip(_grades(0.1), _UNIT, "per cent"),
    "grades_as_ratios": Slip(_grades(0.001), _UNIT, "ratio"),
    "grades_wrong_sign": Slip(_grades(-1), "wrong_sign", "grade_permille"),
    "one_grade_per_cent": Slip(one_grade, "track_differs", "grade_permille"),
    "approach_wrong_sign": Slip(
        setting("approach_grade_permille", lambda grade: -grade), "wrong_sign", "approach"
    ),
    "approach_per_cent": Slip(
        setting("approach_grade_permille", lambda grade: grade / 10), "approach_grade", "approach"
    ),
    "turns_wrong_sign": Slip(scaled("layout.csv", -1, "turn_deg"), "wrong_sign", "turn_deg"),
    "turns_radians": Slip(scaled("layout.csv", math.pi / 180, "turn_deg"), _UNIT, "radians"),
    "net_for_gross": Slip(_NET, "net_for_gross", "load_t"),
    "gross_for_net": Slip(scaled("wagons", 1, "load_t", plus=23), "gross_for_net", "mass_t"),
    "mass_kg": Slip(scaled("wagons", 1000, "mass_t", "load_t"), _UNIT, "kg"),
    "mass_short_tons": Slip(scaled("wagons", 1.1023, "mass_t"), _UNIT, "short tons"),
    "weather_1_h_ahead": Slip(late("weather", 3600), _CLOCK, "weather/"),
    "weather_3_h_behind": Slip(late("weather", -10_800), _CLOCK, "weather/"),
    "weather_10_min_ahead": Slip(late("weather", 600), _CLOCK, "weather/"),
    "timings_1_h_ahead": Slip(late("timings", 3600), _CLOCK, "timings/"),
    "timings_3_h_behind": Slip(late("timings", -10_800), _CLOCK, "timings/"),
    "pulses_2_h_ahead": Slip(late("pulses", 7200), _CLOCK, "pulses/"),
    "wagons_3_h_ahead": Slip(late("wagons", 10_800), _CLOCK, "wagons/"),
    "braking_1_h_behind": Slip(late("braking", -3600), _CLOCK, "braking/"),
    "braking_4_s_ahead": Slip(late("braking", 4), _CLOCK, "braking/"),
    "braking_2_s_behind": Slip(late("braking", -2), _CLOCK, "braking/"),
    "radar_3_s_ahead": Slip(late("radar", 3), _CLOCK, "radar/"),
    "radar_1_s_behind": Slip(late("radar", -1), _CLOCK, "radar/"),
    "radar_20_s_ahead": Slip(late("radar", 20), _CLOCK, "radar/"),
    "humped_at_3_min_late": Slip(late("wagons", 180), "late_humped_at", "humped_at"),
    "timings_whole_seconds": Slip(coarse("timings", "1s"), "coarse_stamps", "timings/"),
    "timings_tenths": Slip(coarse("timings", "100ms"), "coarse_stamps", "timings/"),
    "pulses_whole_seconds": Slip(coarse("pulses", "1s"), "coarse_stamps", "pulses/"),
    "braking_whole_seconds": Slip(coarse("braking", "1s"), "coarse_stamps", "braking/"),
    "timings_cut_no_high": Slip(renumbered("timings", 1), "cut_numbers", "timings/"),
    "braking_cut_no_low": Slip(renumbered("braking", -1), "cut_numbers", "braking/"),
    "wagons_cut_no_low": Slip(renumbered("wagons", -1), "cut_numbers", "wagons/"),
    "neighbours_swapped": Slip(swapped_points((0, 2), (0, 3)), "sensors_swapped", "control_points"),
    "tracks_sensors_swapped": Slip(
        swapped_points((0, -1), (-1, -1)), "sensors_swapped", "control_points"
    ),
    "sensor_4_m_out": Slip(misplaced_point, "track_differs", "offset_m"),
    "retarders_swapped": Slip(swapped_retarders, "sensors_swapped", "retarder"),
    "humping_speed_km_h": Slip(
        setting("humping_speed_m_s", lambda m_s: min(3.6 * m_s, 5)), "humping_speed", "humping"
    ),
    "humping_speed_low": Slip(
        setting("humping_speed_m_s", lambda m_s: 0.6 * m_s), "humping_speed", "humping"
    ),
    "energy_height_feet": Slip(
        setting("energy_height_m", lambda m: FEET * m), "retarder_figures", "energy_height_m"
    ),
    "reference_mass_low": Slip(
        setting("reference_mass_t", lambda t: 0.75 * t), "retarder_figures", "reference_mass_t"
    ),
}
