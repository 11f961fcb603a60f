"""`humpyard calc wheel-climb`, `beam-climb` and `securing`."""

import math
from typing import Annotated, Any

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import AsJson, show

_LARGEST = 1e9
_SMALLEST = 1e-9

Vertical = Annotated[float, typer.Option(help="The wheel's vertical force V.")]


def _optional(meaning: str) -> Any:
    return typer.Option(help=f"{meaning} By default the assumed figure.")


def register(app: typer.Typer) -> None:
    app.command("wheel-climb")(wheel_climb)
    app.command("beam-climb")(beam_climb)
    app.command("securing")(securing)


def wheel_climb(
    vertical_kn: Vertical,
    lateral_kn: Annotated[float, typer.Option(help="The wheel's lateral force H.")],
    flange_deg: Annotated[float | None, _optional("The flange angle β.")] = None,
    friction: Annotated[float | None, _optional("Friction between wheel and rail.")] = None,
    as_json: AsJson = False,
) -> None:
    """The coefficient against a flange climbing the rail. Under 1 it climbs."""
    from humpyard.models.safety.climb import flange_factor
    from humpyard.models.safety.settings import SafetySettings

    settings = SafetySettings()
    flange_deg = settings.wheel.flange_deg if flange_deg is None else flange_deg
    friction = settings.wheel.rail_friction if friction is None else friction
    _require(0, vertical_kn=vertical_kn, friction=friction)
    _require(_SMALLEST, lateral_kn=lateral_kn, flange_deg=flange_deg)
    if flange_deg >= 90:
        raise ConfigError(f"--flange-deg must be under 90, not {flange_deg:g}")
    coefficient = max(flange_factor(flange_deg, friction), 0.0) * vertical_kn / lateral_kn
    show({"coefficient": coefficient, "assumed_limit": settings.rail_climb_limit}, as_json)


def beam_climb(
    vertical_kn: Vertical,
    beam_force_kn: Annotated[float, typer.Option(help="The stage's beam force P.")],
    outer_radius_m: Annotated[float | None, _optional("The rim's outer radius R.")] = None,
    inner_radius_m: Annotated[float | None, _optional("The rim's inner radius r.")] = None,
    contact_height_m: Annotated[float | None, _optional("The beam's contact height y.")] = None,
    friction: Annotated[float | None, _optional("Friction between wheel and beam.")] = None,
    as_json: AsJson = False,
) -> None:
    """The coefficient against a wheel climbing a retarder's beam. Under 1 it climbs."""
    from humpyard.models.safety.climb import beam_factor
    from humpyard.models.safety.settings import SafetySettings

    settings = SafetySettings()
    wheel, limit = settings.wheel, settings.beam_climb_limit
    rim = {
        "outer_radius_m": wheel.outer_radius_m if outer_radius_m is None else outer_radius_m,
        "inner_radius_m": wheel.inner_radius_m if inner_radius_m is None else inner_radius_m,
        "contact_height_m": wheel.contact_height_m
        if contact_height_m is None
        else contact_height_m,
        "friction": wheel.beam_friction if friction is None else friction,
    }
    _require(0, vertical_kn=vertical_kn)
    _require(_SMALLEST, beam_force_kn=beam_force_kn, **rim)
    try:
        borne_kn = beam_factor(**rim) * vertical_kn
    except ValueError as error:
        remedy = "Check --outer-radius-m, --inner-radius-m and --contact-height-m."
        raise ConfigError(str(error), remedy=remedy) from None
    result = {"coefficient": borne_kn / beam_force_kn, "assumed_limit": limit}
    show({**result, "allowed_force_kn": borne_kn / limit}, as_json)


def securing(
    mass_t: Annotated[float, typer.Option(help="Mass of the standing stock.")],
    grade_permille: Annotated[float, typer.Option(help="The grade, whichever way it falls.")],
    resistance_n_kn: Annotated[
        float, typer.Option(help="Starting and basic resistance, less the wind's push.")
    ],
    holding_force_kn: Annotated[float, typer.Option(help="What one device holds.")],
    as_json: AsJson = False,
) -> None:
    """The force that holds standing stock, and how many devices give it."""
    from humpyard.models.safety.securing import holding

    _require(_SMALLEST, mass_t=mass_t)
    _require(1e-3, holding_force_kn=holding_force_kn)
    _require(-1000, 1000, grade_permille=grade_permille, resistance_n_kn=resistance_n_kn)
    force_kn = float(holding.holding_force_kn(mass_t, grade_permille, resistance_n_kn))
    held_t = holding.held_mass_t(holding_force_kn, grade_permille, resistance_n_kn)
    result = {
        "required_force_kn": force_kn,
        "devices": int(holding.devices_needed(force_kn, holding_force_kn)),
        "mass_per_device_t": round(held_t) if math.isfinite(held_t) else None,
    }
    show(result, as_json)


def _require(low: float, high: float = _LARGEST, **options: float) -> None:
    for name, value in options.items():
        if not low <= value <= high:
            least = "above 0" if low == _SMALLEST else f"at least {low:g}"
            raise ConfigError(
                f"--{name.replace('_', '-')} must be {least} and at most {high:g}, not {value:g}"
            )
